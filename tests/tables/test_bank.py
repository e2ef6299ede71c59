from datetime import date

import pytest

from desk.desk import Desk
from settlement.domain.tables.books import BANK_LINES
from tests.feeding import reading, shown
from tests.tables.examples import BANK, BANK_EXPORT, TERMS
from tests.tables.saving import facts, refusal

HEADER = "date,amount,balance,reference\n"
OWN = {"fund": "000101", "terms": TERMS}


def lines(content, **said):
    return shown(reading(content, **said), "day", "line", "amount", "balance")


def test_a_day_with_no_entries_gets_a_line():
    assert lines(BANK) == [
        "2026-03-02 1 -50066.03 4949933.97",
        "2026-03-03 1 None 4949933.97",
        "2026-03-04 1 239864.62 5189798.59",
    ]


def test_newest_first_is_turned_round():
    entries = ["2026-03-02,5.00,105.00,A\n", "2026-03-02,-7.00,98.00,B\n", "2026-03-02,1,99,C\n"]
    assert facts(HEADER + "".join(reversed(entries))) == facts(HEADER + "".join(entries))


def test_where_both_orders_chain_the_times_decide():
    text = "date,time,amount,balance\n2026-03-02,15:00,-5,100\n2026-03-02,09:00,5,105\n"
    assert lines(text) == ["2026-03-02 1 5 105", "2026-03-02 2 -5 100"]


def test_balances_that_are_left_out_are_computed():
    text = HEADER + "2026-03-02,5.00,,A\n2026-03-02,-7.00,98.00,B\n2026-03-03,1.00,,C\n"
    assert lines(text) == ["2026-03-02 1 5 105", "2026-03-02 2 -7 98", "2026-03-03 1 1 99"]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("2026-03-02,5,105,A\n2026-03-03,-7,90,B\n", "is 98.00, but the statement says 90.00"),
        ("2026-03-02,5,105,A\n2026-03-03,,106,\n", "is 105.00, but the statement says 106.00"),
        ("2026-03-02,,105,\n2026-03-02,-7,98,B\n", "row 2, field amount: is empty"),
        ("2026-03-02,5,,A\n", "has no balance"),
        ("2026-03-02,5,105,A\n2062-03-03,1,106,B\n", "a date must be wrong"),
        ("", "has no lines"),
    ],
)  # fmt: skip
def test_a_statement_that_cannot_be_true(rows, said):
    assert said in refusal(HEADER + rows)


def test_two_currencies_are_never_added():
    text = "date,amount,balance,currency\n2026-03-02,5,105,CNY\n2026-03-02,5,110,港币\n"
    assert "'HKD' is a second currency" in refusal(text)


def test_the_account_comes_from_the_fund():
    text = HEADER + "2026-03-02,5,105,A\n"
    assert shown(reading(text), "source") == ["None"]
    assert shown(reading(text, **OWN), "source") == ["6100000000000101"]
    assert "the terms give none for 000101" in refusal(text, fund="000101")
    assert "is not 6100000000000102" in refusal(BANK, fund="000102", terms=TERMS)


def test_statements_that_overlap_count_each_line_once(settle, tmp_path):
    """Two equal lines on a day are both real, and so is a third on the next."""
    monday = "{0},2026-03-02,-25.00,975.00,4001\n{0},2026-03-02,-25.00,950.00,4001\n"
    wednesday = "{0},2026-03-04,-25.00,925.00,4001\n"
    files = {
        "monday.csv": monday,
        "tuesday.csv": "{0},2026-03-03,,950.00,\n",
        "week.csv": (monday + wednesday).replace("4001", "4001.0"),
        "wednesday.csv": wednesday,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(f"bank_account,{HEADER}" + text.format("6100000000000101"))
    outcomes = settle("ingest", *files, "monday.csv", "--format", "json").rows
    assert [each["outcome"] for each in outcomes] == [*["stored"] * 3, *["unchanged"] * 2]

    with Desk.open() as desk:
        stored = desk.store.facts().rows(BANK_LINES).sort("day", "line")
    assert stored["balance"].to_list() == [975, 950, 950, 925]


def test_an_export_with_a_column_each_way():
    assert shown(reading(BANK_EXPORT), "source", "time", "amount", "reference", "counterparty") == [
        "6100000000000101 09:30:00 -50066.03 B4 中国结算",
        "6100000000000101 16:00:00 239864.62 B5 中国结算",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "交易时间,借贷标志,发生额,余额\n"
        "2026-03-02 09:00:00,借,7.00,93.00\n2026-03-02 10:00:00,贷,5.00,98.00\n",
        "交易时间,借贷标志,发生额,余额\n"
        "2026-03-02 09:00:00,D,-7.00,93.00\n2026-03-02 10:00:00,C,5.00,98.00\n",
        "交易日,交易时间,支出金额,收入金额,账户余额\n20260302,100000,0.00,5.00,98.00\n20260302,90000,-7.00,0.00,93.00\n",
        "交易日期[ Transaction Date ],交易时间[ Transaction time ],"
        "交易金额[ Trade Amount ],交易后余额[ After-transaction balance ]\n"
        "20260302\t,09:00:00\t,-7.00\t,93.00\t\n20260302\t,10:00:00\t,+5.00\t,98.00\t\n",
    ],
    ids=["flag", "flag and sign", "newest first", "bilingual"],
)  # fmt: skip
def test_other_layouts(text):
    assert shown(reading(text), "time", "amount", "balance") == ["09:00:00 -7 93", "10:00:00 5 98"]


def test_a_reversal_is_negative_in_its_own_column():
    text = "记账日期,借方金额,贷方金额,余额\n2026-03-02,7.00,,93.00\n2026-03-02,-7.00,,100.00\n"
    assert shown(reading(text), "amount") == ["-7", "7"]


WITH_PREAMBLE = """\
账户明细查询
账　号：6100 0000 0000 0101,币种：人民币
起止日期：2026-03-01 至 2026-03-03
记账日期,摘要,转出金额,转入金额,余额
,期初余额,,,100.00
2026-03-02,手续费,7.00,,93.00
合计,,7.00,0.00,
,期末余额,,,93.00
"""


def test_the_account_and_the_period_are_above_the_header():
    assert shown(reading(WITH_PREAMBLE), "source", "day", "amount", "balance") == [
        "6100000000000101 2026-03-01 None 100",
        "6100000000000101 2026-03-02 -7 93",
        "6100000000000101 2026-03-03 None 93",
    ]


def test_a_period_speaks_for_no_day_after_it_was_printed():
    printed = WITH_PREAMBLE.replace("账户明细查询", "打印时间：2026-03-02 18:00")
    assert lines(printed)[-1] == "2026-03-02 1 -7 93"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("期初余额,,,100.00", "期初余额,,,101.00", "is 94.00, but the statement says 93.00"),
        ("期末余额,,,93.00", "期末余额,,,90.00", "is 93.00, but the statement says 90.00"),
        ("6100 0000 0000 0101", "6100****0102", "is not 6100000000000101"),
        ("6100 0000 0000 0101", "6.1E+15", "lost digits"),
    ],
)
def test_an_export_that_contradicts_itself_or_the_fund(old, new, said):
    assert said in refusal(WITH_PREAMBLE.replace(old, new), **OWN)


def test_a_masked_account_is_the_funds():
    masked = WITH_PREAMBLE.replace("6100 0000 0000 0101", "6100****0101")
    assert facts(masked, **OWN) == facts(WITH_PREAMBLE)


def test_an_export_with_no_entries():
    text = "账号：6100000000000101,期初余额：100.00\n记账日期,转出金额,转入金额,余额\n"
    assert lines(text, day=date(2026, 3, 2)) == ["2026-03-02 1 None 100"]


@pytest.mark.parametrize(
    ("name", "said"),
    [("ccb_retail.xls", "2,140.13 - 515.02 is 1,625.11"), ("icbc_retail.csv", "is masked")],
)
def test_the_public_samples(shared, name, said):
    assert said in refusal((shared / "samples/bank" / name).read_bytes(), name)
