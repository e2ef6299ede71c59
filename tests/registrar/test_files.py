import csv
from pathlib import Path

import pytest

from settlement.domain.errors import BadFile
from settlement.feeds.registrar.envelope import dictionary
from settlement.feeds.registrar.records import DataFile
from settlement.feeds.registry import Reading
from tests.feeding import damaged, reading, shown
from tests.registrar.files import ACCOUNT, index, ofd
from tests.scenarios.story import FOLDER

NAME = "OFD_98_001_20260306_04.TXT"


def rows(content, *columns):
    return shown(Reading(reading(content, NAME).parts[:1]), *columns)


@pytest.mark.parametrize("version", ["20", "21", "22"])
@pytest.mark.parametrize("line_end", [b"\r\n", b"\n"])
def test_each_version_has_its_own_widths(version, line_end):
    content = ofd("Specification=申购", version=version).replace(b"\r\n", line_end)
    content = content.replace(b"ConfirmedVol", b"CONFIRMEDVOL")
    assert rows(content, "day", "business", "amount", "fee", "shares", "nav") == [
        "2026-03-06 subscription 100000 1185.77 83740.87 1.18"
    ]


def test_a_redemption_is_stored_before_its_fee():
    sold = "BusinessCode=124 ConfirmedAmount=117410 Charge=590 OtherFee1=147.50"
    assert rows(ofd(sold), "amount", "fee", "fee_to_fund") == ["118000 590 147.5"]


def test_business_codes():
    codes = [122, 130, 139, 124, 142, 163, 137, 138, 143, 144, 145, 120, 129, 131, 136]
    result = ofd(*(f"TASerialNO={code} BusinessCode={code}" for code in codes))
    assert rows(result, "business") == [
        *["subscription"] * 3,
        *["redemption"] * 3,
        *["switch_in", "switch_out", "reinvestment", "shares_added", "shares_removed", "unknown"],
    ]
    assert "Business 136 is not understood" in reading(result).notes[0]


def test_refused_detail_and_foreign_rows_do_not_count():
    content = ofd("ReturnCode=0001", "DetailFlag=1", "TASerialNO=3 CurrencyType=840")
    assert rows(content, "row", "business") == ["1 refused", "3 unknown"]
    assert "only detail rows" in reading(ofd("DetailFlag=1")).notes[0]


def test_dividends_in_cash_in_shares_and_in_both():
    content = ofd(
        "TASerialNO=1 ConfirmedAmount=100",
        "TASerialNO=2 ConfirmedAmount=0 VolOfDividendforReinvestment=80",
        "TASerialNO=3 ConfirmedAmount=100 VolOfDividendforReinvestment=80",
        "TASerialNO=4 ConfirmedAmount=40 VolOfDividendforReinvestment=48",
        file_type="06",
        usual="FundCode=000101 DividendAmount=100 DividentDate=20260310",
    )
    assert rows(content, "serial", "business", "amount", "shares", "settle_date") == [
        "1 dividend 100 0 2026-03-10",
        "2 reinvestment 100 80 None",
        "3 reinvestment 100 80 None",
        "4 dividend 40 0 2026-03-10",
        "4R reinvestment 60 48 None",
    ]


def test_holders_balances_are_stored_as_one_total():
    usual = f"FundCode=000101 TAAccountID={ACCOUNT} TotalVolOfDistributorInTA=10.01 DetailFlag=0"
    content = ofd("", "", "DetailFlag=1", "FundCode=000102", file_type="05", usual=usual)
    assert rows(content, "fund_code", "shares") == ["000101 20.02", "000102 10.01"]


def test_navs_are_of_their_own_day_and_income_has_its_sign():
    usual = "FundCode=000101 NAV=1 UpdateDate=20260305 FundIncome=0.4321 FundIncomeFlag=1"
    content = ofd("NetValueType=0", "NetValueType=1 NAV=2", file_type="07", usual=usual)
    assert rows(content, "day", "nav", "income_per_10k", "shares") == ["2026-03-05 1 -0.4321 None"]


WHOLE = ofd("", "TASerialNO=2")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (WHOLE.replace(b"OtherFee1", b"OtherFee9"), "'OtherFee9' is not a field of version 21"),
        (WHOLE.replace(b"OtherFee1", b"Charge"), "'Charge' is named twice"),
        (WHOLE.replace(b"\r\n21\r\n", b"\r\n22\r\n"), "row 1: has the wrong record length"),
        (WHOLE.replace(b"\r\n21\r\n", b"\r\n23\r\n"), "'23' is not one of 20, 21, 22"),
        (WHOLE.replace(b"\n00000002\r", b"\n00000003\r"), "has 2 records, but its record count"),
        (WHOLE.replace(b"\n014\r", b"\n015\r"), "names 14 fields, but its count is 15"),
        (WHOLE.replace(b"\n014\r", b"\n013\r"), "'DetailFlag' is not a count"),
        (WHOLE[:-10], "does not end with the mark OFDCFEND"),
        (WHOLE + WHOLE, "records, but its record count is 2"),
        (WHOLE[3:], "does not begin with OFDCFDAT"),
        (WHOLE.replace(b"0000118577", b"00001185.7"), "row 1, field Charge: '********.7' is not"),
        (ofd("TransactionDate=20260230"), "'20260230' is not a date"),
        (ofd("TransactionDate=20260309"), "is after the confirmation"),
        (ofd("Charge=100000.01"), "is more than the amount"),
        (ofd("TASerialNO="), "field TASerialNO: is blank"),
        (ofd("", usual="FundCode=000101"), "lacks TASerialNO, BusinessCode"),
        (index(NAME, count=2), "lists 1 files, but its file count is 2"),
        (index("../x"), "is not the name of a data file"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(BadFile) as refusal:
        reading(content, "file")
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    "content",
    [
        WHOLE,
        ofd(
            "",
            file_type="05",
            usual=f"FundCode=1 TAAccountID={ACCOUNT} TotalVolOfDistributorInTA=1",
        ),
        ofd("", file_type="06", usual=f"FundCode=1 TAAccountID={ACCOUNT} ConfirmedAmount=1"),
        ofd("", file_type="07", usual="FundCode=000101 NAV=1 UpdateDate=20260305", version="22"),
        index(NAME),
    ],
    ids=["04", "05", "06", "07", "index"],
)
def test_damage_gives_rows_or_a_refusal_and_never_an_account(content):
    refused = 0
    for each in damaged(content, 120):
        try:
            said = [part.rows.write_csv() for part in reading(each, NAME).parts]
        except BadFile as refusal:
            said, refused = [str(refusal)], refused + 1
        assert ACCOUNT[4:10] not in "".join(said)
    assert refused > 60


def test_no_command_shows_an_investors_account(settle):
    Path(NAME).write_bytes(WHOLE)
    Path("again").write_bytes(ofd("ConfirmedVol=1"))
    said = settle("inspect", NAME, "--format=json").said + settle("ingest", NAME, "--verbose").said
    said += settle("ingest", "again", status=2).said
    for name in ("confirmations", "journal", "registrar-flags"):
        said += settle("report", name, "--date=2026-03-06").said
    assert "83,740.87" in said
    assert ACCOUNT not in said


def test_the_dictionary_has_every_field_of_the_layouts():
    for row in csv.DictReader((FOLDER / "layouts/ofd.csv").read_text("utf-8").splitlines()):
        field = dictionary(row["version"])[row["field"].lower()]
        assert (field.width, field.decimals) == (int(row["width"]), int(row["decimals"]))


def test_the_public_templates_and_the_real_excerpt_are_read(shared):
    samples = sorted((shared / "samples/registrar").iterdir())
    for path in samples:
        content = path.read_bytes().replace(b"transferdate", b"20260306")
        assert reading(content, path.name).parts[-1].rows.height
    real = DataFile("03", samples[0].read_bytes())
    assert (len(samples), len(real.fields), real.count) == (10, 74, 3)
