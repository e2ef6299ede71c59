import pytest

from settlement.domain.errors import BadFile
from tests.feeding import fuzz, reading, shown
from tests.swift.statements import ACCOUNT, mt940


def lines(text, *columns):
    return shown(reading(text), *columns or ("day", "amount", "balance"))


def one_day(*entries, closing):
    return mt940("F:C260301CNY100,00", *entries, closing=f"F:C260302CNY{closing}")


def test_a_reversed_credit_is_money_out_and_a_reversed_debit_money_in():
    marks = ["C10,", "RC10,", "DY3,5", "RDY3,50", "CR1,", "DR2,"]  # Y and R are funds letters
    text = one_day(*(f"260302{mark}NTRFNONREF" for mark in marks), closing="99,")
    expected = ["10 110", "-10 100", "-3.5 96.5", "3.5 100", "1 101", "-2 99"]
    assert lines(text, "amount", "balance") == expected


@pytest.mark.parametrize(
    ("dates", "booked", "day"),
    [
        ("2512310102", "260102", "2026-01-02"),
        ("2601021231", "251231", "2025-12-31"),
        ("2602300302", "260302", "2026-03-02"),
        ("260230", "260228", "2026-02-28"),
        ("240230", "240230", "2024-02-29"),
        ("260302    ", "260302", "2026-03-02"),
        ("260215", "260302", "2026-03-02"),  # back-valued, with no entry date
        ("260310", "260302", "2026-03-02"),
    ],
)
def test_a_line_is_dated_by_its_entry(dates, booked, day):
    text = mt940(f"F:D{booked}CNY5,", f"{dates}C1,NTRFX", closing=f"F:D{booked}CNY4,")
    assert lines(text) == [f"{day} 1 -4"]


def test_days_with_no_entries_are_stated_but_not_the_day_of_the_previous_close():
    text = mt940("F:C260227CNY100,", closing="F:C260302CNY100,")
    assert lines(text) == ["2026-02-28 None 100", "2026-03-01 None 100", "2026-03-02 None 100"]


def test_equal_lines_are_both_real():
    fee = "260302D5,NCHGNONREF"
    assert lines(one_day(fee, fee, closing="90,"), "line", "balance") == ["1 95", "2 90"]


def test_near_equal_lines_on_following_days_and_a_second_account():
    first = one_day("260302D5,NCHGFEE", closing="95,")
    second = mt940("F:C260302CNY95,", "260303D5,NCHGFEE", closing="F:C260303CNY90,")
    other = mt940("F:C260303USD7,", closing="F:C260303USD7,", account="BKCHCNBJ110/99/USD")
    assert lines(second + other + first, "source", "day", "balance", "currency") == [
        f"{ACCOUNT} 2026-03-02 95 CNY",
        f"{ACCOUNT} 2026-03-03 90 CNY",
        "99:USD 2026-03-03 7 USD",
    ]


def test_a_statement_repeated_in_a_file_counts_once():
    text = one_day("260302C5,NTRFA", "260302D5,NTRFB", closing="100,")
    assert lines(text * 2, "amount") == ["5", "-5"]


PAGE_1 = mt940("F:C260301CNY100,", "260302C1,NTRFA", closing="M:C260302CNY101,")
PAGE_2 = mt940("M:C260302CNY101,", "260302C2,NTRFB", closing="F:C260302CNY103,", number="1/2")


def test_pages_make_one_day():
    assert lines(PAGE_1 + PAGE_2, "line", "balance") == ["1 101", "2 103"]


NARRATED = one_day(
    "260302C1,NTRFTOPUP-20260302-000001//B1\r\n:86:/NAME/示例基金公司/REMI/补足\r\n:12:00 到账",
    "260302C1,NTRFNONREF//B2\r\nsupplement",
    "260302C1,NTRFEREF//B3\r\n:86:/EREF/E3/REMI/x",
    closing="103,",
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16"])
def test_references_and_narratives(encoding):
    assert lines(NARRATED.encode(encoding), "row", "reference", "counterparty", "memo") == [
        "5 TOPUP-20260302-000001 示例基金公司 /NAME/示例基金公司/REMI/补足 :12:00 到账",
        "8 B2 None supplement",
        "10 E3 None /EREF/E3/REMI/x",
    ]


def test_an_mt950_in_the_networks_envelope():
    def sent(page):
        body = page.removesuffix("-\r\n")
        return f"\x01{{1:F01BANKCNBJAXXX0}}{{2:O950X}}{{3:{{108:1}}}}{{4:\r\n{body}-}}{{5:}}\x03"

    assert lines(sent(PAGE_1) + "$" + sent(PAGE_2), "balance") == ["101", "103"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (one_day("260302C1,NTRFA", closing="102,"), r"101\.00.*102\.00"),
        (one_day(closing="100,") + mt940("F:C260302CNY9,", closing="F:C260303CNY9,"), "opens at 9"),
        (one_day(closing="100,").partition(":62F")[0], "no closing balance"),
        (one_day(closing="100,").replace("302CNY", "302USD"), "opens in CNY and closes in USD"),
        (one_day(closing="100,").replace("260301", "260303"), "after it closes"),
        (one_day("260302C0,005NTRFA", closing="100,"), "row 5.*fraction of a fen"),
        (one_day("260302C1.000,00NTRFA", closing="101,"), "not a statement line"),
        (one_day("260302C1,000,00NTRFA", closing="101,"), "no readable amount"),
        (one_day("260332C1,NTRFA", closing="101,"), "no real date"),
        (one_day("2603021301C1,NTRFA", closing="101,"), "no real entry date"),
        (PAGE_1, "other page is missing"),
        (PAGE_2, "other page is missing"),
        (":20:A\n:25:1\n:28C:1\n:34F:CNY0,\n:61:260302C1,NTRFA\n", "MT942"),
    ],
    ids=lambda value: value[:16],
)
def test_refusals(text, cause):
    with pytest.raises(BadFile, match=cause):
        reading(text)


def test_damage_never_changes_the_closing_balance():
    for result in fuzz(NARRATED, times=250):
        assert shown(result, "balance")[-1] == "103"


@pytest.mark.parametrize(
    ("name", "amounts", "closing"),
    [
        ("citi-mt940.txt", "-212.39 -369.28 0 0 -561.08", "2024-03-12 16233.92"),
        ("jejik-rabobank-iban.sta", "-25 -10 -25 -10", "2013-01-15 930"),
        ("self-provided-february_30.sta", "-6", "2016-03-01 1194"),
    ],
)
def test_public_statements(shared, name, amounts, closing):
    content = (shared / "samples/bank" / name).read_bytes()
    assert [amount for amount in lines(content, "amount") if amount != "None"] == amounts.split()
    assert lines(content, "day", "balance")[-1] == closing
