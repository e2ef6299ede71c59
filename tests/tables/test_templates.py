"""Each template, filled in and saved as people do."""

import pytest

from desk.intake.templates import titles
from settlement.feeds.plain.table import plain_tables
from tests.feeding import reading, shown
from tests.tables.filled import ROWS
from tests.tables.saving import as_excel_types, facts, refusal, rows_of, text_of, xlsx


def filled(name, in_chinese=False):
    return ",".join(titles(name, in_chinese)) + ROWS[name] + "\n"


@pytest.mark.parametrize("name", plain_tables())
def test_a_chinese_workbook_with_columns_of_ones_own_is_the_same_table(name):
    clean = facts(filled(name))
    assert clean[0] == plain_tables()[name].table.name
    header, *rows = rows_of(filled(name, in_chinese=True))
    more = [[*header, "备注", "经办人"], *([*row, "已复核", "示例"] for row in rows)]
    # Text columns are formatted as text in the template, so ids keep their zeros.
    typed = [
        [text if text.startswith("00") else cell for text, cell in zip(*pair, strict=True)]
        for pair in zip(more, as_excel_types(more), strict=True)
    ]
    assert facts(xlsx(typed)) == clean


@pytest.mark.parametrize(
    ("name", "rate"), [("deposits", "1.85"), ("securities", "3.41"), ("published-income", "1.652")]
)
def test_a_rate_may_have_its_percent_sign(name, rate):
    assert facts(filled(name).replace(rate, f"{rate}%")) == facts(filled(name))


def test_a_coupon_that_a_spreadsheet_holds_as_a_fraction():
    said = refusal(filled("securities").replace("3.41", "0.0341"))
    assert "'0.0341' is not a yearly rate in percent" in said


@pytest.mark.parametrize(
    ("at", "row"),
    [
        (0, ["单位：万元"]),
        (0, ["定期存款（万元）"]),
        (1, [""] * 4 + ["万元"]),
        (3, ["注：金额单位万元"]),
    ],
)
def test_a_table_that_says_it_is_in_another_unit(at, row):
    rows = rows_of(filled("deposits"))
    rows.insert(at, row)
    assert f"row {at + 1}: '万元' is another unit" in refusal(text_of(rows))


@pytest.mark.parametrize(
    "title", ["单位：元", "本期存入 3100 万元", "500万元以上存款", "每万份收益"]
)
def test_a_sum_in_a_title_is_no_unit(title):
    assert facts(f"{title}\n{filled('deposits')}") == facts(filled("deposits"))


@pytest.mark.parametrize("row", ["reserve:SH,1O00", "reserve:SH,", "银行存款,"])
def test_an_account_with_a_bad_balance_is_no_remark(row):
    table = "account,manager_balance\n600519.SH,100\n"
    assert "row 3, field manager_balance" in refusal(f"{table}{row}\n")
    assert shown(reading(f"{table}制表人：示例\n"), "account") == ["600519.SH"]


def test_a_code_with_a_line_break_in_it():
    assert "has a line break" in refusal(filled("deposits").replace("D7", '"D7\n续存"'))
