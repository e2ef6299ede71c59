from datetime import date, datetime, time
from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from settlement.feeds.registry import Incoming
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.cell import tidy
from settlement.feeds.tabular.convert import convert


def read(cell, *texts):
    """Each text's value or, where it has none, the cause."""
    column = convert(Incoming("x", b""), pl.DataFrame({"c": texts}), {"c": cell})["c"]
    return [
        column.faults.get(text, value) for text, value in zip(texts, column.values, strict=True)
    ]


@pytest.mark.parametrize(
    ("cell", "expected", "texts"),
    [
        (cells.AMOUNT, Decimal("-1234.50"), "-1234.5|(1,234.50)|-¥1,234.50|¥-1234.500"),
        (cells.AMOUNT, Decimal("-1234.50"), "1234.5-|−1 234.5元"),
        (cells.AMOUNT, Decimal("0.30"), "0.30000000000000004|.3|+0.3|0.299999999988358|3e-01"),
        (cells.AMOUNT, Decimal("98765432101.23"), "98765432101.229996|9.876543210123E+10"),
        (cells.AMOUNT, None, " |---|-|N/A|=\"\""),
        (cells.PRICE, Decimal("1.025"), "1.025"),
        (cells.DATE, date(2026, 3, 2), "20260302.0|2026.3.2|46083|2026-03-02 00:00:00|2-Mar-2026"),
        (cells.DATE, date(2026, 3, 13), "13/03/2026|3/13/2026|20,260,313"),
        (cells.MONTH, date(2026, 2, 1), "2026-02|202602|2026年2月|2026/2/1"),
        (cells.TIME, time(14, 30), "14:30|143000|下午 2:30|2:30:00 PM|0.6041666666666666"),
        (cells.MOMENT, datetime(2026, 3, 2, 14, 30), "2026/3/2 14:30|2026-03-02T06:30:00Z"),
        (cells.MOMENT, datetime(2026, 3, 2, 14, 30), "20260302143000|46083.604166666664"),
        (cells.FUND, "000101", "101|101.0|'000101|000101.OF|０００１０１"),
        (cells.ID, "4001", '4001.0|="4001"|4,001'),
        (cells.ID, "0040", "0040"),
        (cells.SECURITY, "000001.SZ", "000001.sz|SZ000001|1.SZ|000001 SZ|000001.XSHE"),
        (cells.SECURITY, "00700.HK", "700.HK|0700.HK"),
        (cells.ACCOUNT, "reserve:SH", "reserve: SH|结算备付金：SH"),
        (cells.ACCOUNT, "interest:bank", "interest:bank"),
        (cells.BOOLEAN, False, "FALSE|否|0.0"),
    ],
)  # fmt: skip
def test_spellings_of_one_value(cell, expected, texts):
    texts = texts.split("|")
    assert read(cell, *texts) == [expected] * len(texts)


@pytest.mark.parametrize(
    ("cell", "cause", "texts"),
    [
        (cells.AMOUNT, "not a number", "1O00|1,23,456|1.2.3|inf|$5|5万|--5|12%|1_000|٣"),
        (cells.AMOUNT, "fraction of a fen", "1234.005|0.0001|1234.5678"),
        (cells.AMOUNT, "ambiguous", "1.000|25.500"),
        (cells.AMOUNT, "scientific", "1.23457E+11|1e6"),
        (cells.AMOUNT, "too large", "1000000000000000"),
        (cells.AMOUNT, "masked", "xx,yyyy.zz|####|1**.00"),
        (cells.FIGURE, "more than 4 decimals", "1.23456"),
        (cells.DATE, "ambiguous", "03/04/2026|3.4.2026"),
        (cells.DATE, "not a d", "2026-02-30|26-03-02|2026-03|260302|2026-03-02 x|12345|2206-03-02"),
        (cells.MOMENT, "no time of day", "2026-03-02"),
        (cells.TIME, "not a time", "25:00|9|14:61"),
        (cells.ID, "lost digits", "1.9E+18|6.1e15"),
        (cells.BANK_ACCOUNT, "masked", "6100****0101"),
        (cells.SECURITY, "no market", "600000"),
        (cells.ACCOUNT, "no market", "600000"),
        (cells.ACCOUNT, "did you mean", "Bank|bnak|reserves:SH|net_asset|share:A"),
        (cells.ACCOUNT, "follows the colon", "reserve|shares|bank:"),
        (cells.ACCOUNT, "names no market", "reserve:sh|clearing:SS"),
        (cells.ACCOUNT, "not a security", "6000000.SH|600000.XX"),
    ],
)
def test_what_is_refused(cell, cause, texts):
    for text in texts.split("|"):
        assert cause in str(read(cell, text)[0]), text


def test_three_decimals_are_no_thousands_in_a_column_that_always_has_them():
    assert read(cells.AMOUNT, "394.000", "128000.000") == [394, 128000]


@settings(max_examples=25)
@given(st.lists(st.integers(-(10**13), 10**13), min_size=1, max_size=20))
def test_an_amount_survives_being_a_float(fen):
    noisy = [repr(each / 100 + 0.1 - 0.1) for each in fen]
    assert read(cells.AMOUNT, *noisy) == [Decimal(each).scaleb(-2) for each in fen]


@settings(max_examples=25)
@given(st.lists(st.text('0019,.-+e "=E', max_size=7), min_size=20, max_size=40))
def test_the_columnar_ways_agree_with_the_careful_one(texts):
    def carefully(cell, text):
        try:
            return cell.parse(tidy(text)) if tidy(text) else None
        except ValueError as error:
            return str(error)

    for cell in (cells.FIGURE, cells.ID):
        assert read(cell, *texts) == [carefully(cell, text) for text in texts]
