import io
import json
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import polars as pl

from desk.output.sheets import as_xlsx
from desk.output.text import as_csv, as_json, as_table
from settlement.domain.money import AMOUNT

ROWS = pl.DataFrame(
    [
        ("000101", "=1+1", Decimal("-1234567.80"), date(2026, 3, 2), datetime(2026, 3, 2, 9, 30)),
        ("000102", "手续费\x1b[2J", None, None, None),
    ],
    {"fund": pl.String, "memo": pl.String, "amount": AMOUNT, "date": pl.Date, "at": pl.Datetime},
    orient="row",
)


def test_a_table_aligns_chinese_text_and_amounts_and_cannot_steer_the_terminal():
    assert as_table(ROWS.drop("at"), {"fund": "基金"}, "zh") == [
        "基金    memo               amount  date",
        "──────  ──────────  ─────────────  ──────────",
        "000101  =1+1        -1,234,567.80  2026-03-02",
        "000102  手续费 [2J",
    ]


def test_json_has_decimal_strings_and_null_for_unknown():
    first, second = json.loads(as_json(ROWS))
    assert list(first.values()) == [
        "000101",
        "=1+1",
        "-1234567.80",
        "2026-03-02",
        "2026-03-02 09:30",
    ]
    assert second["amount"] is None


def test_text_is_never_a_formula_and_a_negative_amount_stays_a_number():
    assert as_csv(ROWS).splitlines()[1].startswith("000101,'=1+1,-1234567.80,")
    cells = openpyxl.load_workbook(io.BytesIO(as_xlsx(ROWS, {}))).active[2]
    assert [cell.data_type for cell in cells] == ["s", "s", "n", "d", "d"]
    assert [str(cell.value) for cell in cells[:3]] == ["000101", "=1+1", "-1234567.8"]
