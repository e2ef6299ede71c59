import struct
from datetime import date

import pytest

from settlement.domain.errors import BadFile, UnknownFile
from tests.feeding import fuzz, reading, shown


def closes(content, name="file", **said):
    return shown(reading(content, name, **said), "day", "security", "close", "previous_close")


def quote(stream, code, previous, close, name="浦发银行"):
    return f"{stream}|{code}|{name}|  100| 717.00| {previous}|7.1|7.2|7.0|7.15| {close}|E110|15:00"


def mktdt(*quotes, session="E111"):
    header = f"HEADER|MTP1.00 | 1|{len(quotes):5}| |XSHG01|20260302-15:30:59.629|0|{session}  "
    return "\n".join([header, *quotes, "TRAILER|139", ""])


SHANGHAI = mktdt(
    "MD001|000001|上证指数|1|2.00|2993.1388|1|1|1|3010.6636|3010.6636| |15:30",
    quote("MD002", "600000", "7.170", "7.190", name="億元銀行"),  # in GBK, 億 ends in a "|"
    quote("MD002", "600001", "5.000", "0.000"),
    quote("MD002", "600002", "0.000", "0.000"),
    quote("MD002", "900901", "0.500", "0.510"),
    quote("MD003", "019666", "100.100", "100.125"),
    quote("MD003", "204001", "1.800", "1.950"),
    quote("MD003", "751000", "100.000", "100.000"),
    quote("MD004", "510300", "3.500", "3.512"),
)


@pytest.mark.parametrize("encoding", ["gbk", "utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_shanghai_closes_without_indices_repo_or_b_shares(encoding, ending):
    content = SHANGHAI.replace("\n", ending).encode(encoding)
    assert closes(content) == [
        "2026-03-02 600000.SH 7.19 7.17",
        "2026-03-02 600001.SH 5 5",
        "2026-03-02 019666.SH 100.125 100.1",
        "2026-03-02 510300.SH 3.512 3.5",
    ]
    assert reading(content).notes == ["B shares are not quoted in yuan: 1 left out"]


ONE = quote("MD002", "600000", "7.170", "7.190")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (mktdt(ONE, session="T100"), "before the close"),
        (mktdt(ONE).partition("TRAILER")[0], "no TRAILER"),
        (mktdt(ONE, ONE).replace(ONE + "\n", "", 1), "1 records where its header says 2"),
        (mktdt(ONE, ONE), "row 3.*'600000' is quoted twice"),
        (mktdt(ONE.replace("7.190", "7.1x0")), "row 2, field close: '7.1x0' is not a price"),
        (mktdt(ONE.replace("7.190", "-7.19")), "is not a price"),
        (mktdt(ONE.replace("银行|", "银行")), "too few or too many"),
        (mktdt(ONE).replace("20260302", "20260230"), "is not a date"),
        (mktdt(), "holds no prices"),
    ],
    ids=lambda value: value[:20],
)
def test_shanghai_refusals(text, cause):
    with pytest.raises(BadFile, match=cause):
        reading(text, "mktdt00.txt")


def test_yesterdays_file_is_not_taken_for_the_day_given():
    with pytest.raises(BadFile, match="prices of 2026-03-02, but --date says 2026-03-03"):
        reading(SHANGHAI, day=date(2026, 3, 3))


def test_option_quotes_are_another_kind_of_file():
    with pytest.raises(UnknownFile):
        reading(mktdt("M0301|10000001|1|2"), "mktdt03.txt")


def dbf(fields, *records):
    """Records are words; a leading * flags one as deleted."""
    names = fields.split()
    header = struct.pack("<4BIHH20x", 3, 26, 3, 2, len(records), 33 + 32 * len(names), 61)
    header += b"".join(struct.pack("<11sc4xB15x", name.encode(), b"C", 10) for name in names)
    body = "".join(
        ("*" if record[0] == "*" else " ") + "".join(f"{w:>10}" for w in record.strip("*").split())
        for record in records
    )
    return header + b"\r" + body.encode()


def show2003(session="1111111111"):
    return dbf(
        "S1 S2 S3 S6 S8 S11",
        f"*000000 151923 3437.749 20260302 0.000 {session}",
        "*000001 index 3277.000 1 3282.924 1",
        "090512 pledge 1.000 0 0.000 0",
        "600000 traded 7.170 7.200 7.190 100",
        "*600001 suspended 5.000 0 5.000 0",
        "600002 dashes 6.000 0 -.--- 0",
    )


def hq(*records, session=1):
    fields = "HQZQDM HQZQJC HQZRSP HQZJCJ HQCJSL HQCJBS"
    return dbf(fields, f"000000 20260302 1.000 0.000 {session} 153033", *records)


SHENZHEN = hq(
    "000001 traded 9.630 9.620 5 5",
    "000002 suspended 26.380 0.000 0 0",
    "*000003 deleted 1.000 1.000 0 0",
    "131810 repo 2.000 2.100 5 5",
    "200418 B 25.800 26.140 5 5",
    "399001 index 11000.000 11001.000 5 5",
)


def test_show2003_keeps_suspended_securities():
    assert closes(show2003()) == [
        "2026-03-02 600000.SH 7.19 7.17",
        "2026-03-02 600001.SH 5 5",
        "2026-03-02 600002.SH 6 6",
    ]


def test_shenzhen_and_beijing_are_told_apart_by_their_codes():
    assert closes(SHENZHEN) == [
        "2026-03-02 000001.SZ 9.62 9.63",
        "2026-03-02 000002.SZ 26.38 26.38",
    ]
    beijing = hq("830999 a 8.000 8.100 5 5", "899050 index 900 901 5 5", "920001 b 3 4 5 5")
    assert closes(beijing) == ["2026-03-02 830999.BJ 8.1 8", "2026-03-02 920001.BJ 4 3"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (show2003(session="0"), "before the close"),
        (hq("000001 a 9 9 5 5", session=0), "before the close"),
        (hq("000001 a 9 9 5 5", session=11), "as a test"),
        (hq("000001 a 9 ***** 5 5"), r"row 2.*\*\*\*\*\*"),
        (SHENZHEN[:-70], "cut short"),
        (SHENZHEN.replace(b"000000", b"000009"), "lacks its first record"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_quote_table_refusals(content, cause):
    with pytest.raises(BadFile, match=cause):
        reading(content)


CLOSEMD = """<?xml version="1.0" encoding="UTF-8"?>
<CloseMD xmlns="urn:example">
 <Security><SecurityID>000001 </SecurityID><PrevClosePx>9.6300</PrevClosePx>
  <ClosePx>9.6200</ClosePx></Security>
 <Security><SecurityID>000002</SecurityID><PrevClosePx>26.3800</PrevClosePx><ClosePx/></Security>
</CloseMD>"""


def test_shenzhens_xml_is_dated_by_its_name_or_by_the_person():
    expected = ["2026-03-02 000001.SZ 9.62 9.63", "2026-03-02 000002.SZ 26.38 26.38"]
    assert closes(CLOSEMD, "20260303/cashsecurityclosemd_20260302.xml") == expected
    assert closes(CLOSEMD, "close.xml", day=date(2026, 3, 2)) == expected
    with pytest.raises(BadFile, match="--date"):
        closes(CLOSEMD, "close.xml")
    with pytest.raises(BadFile, match="cut short"):
        closes(CLOSEMD[:-12], "cashsecurityclosemd_20260302.xml")


VALUATIONS = """GZRQ|日期 Date|8
YHJDM|银行间代码 Inter-Bank Code|10
==========
20260302|019666    |102201    |220001    |  101.7345|  1.8500| 2.1| 5.3|  100.5000|  1.2345| |
20260302|          |          |210210    |   99.8000| -0.0100| 2.1| 5.3|   99.8000|  0.0000| |
"""


def test_a_valuation_is_given_under_each_of_a_bonds_codes():
    result = reading(VALUATIONS.encode("gbk"))
    assert shown(result, "source", "security", "close", "valuation", "accrued_interest", "row") == [
        "valuation 019666.SH None 100.5 1.2345 4",
        "valuation 102201.SZ None 100.5 1.2345 4",
        "valuation 220001.IB None 100.5 1.2345 4",
        "valuation 210210.IB None 99.8 0 5",
    ]


def test_doubtful_valuations_are_left_out_and_named():
    unsound = "20260302|||210211|105.0000|1|1|1|100.0000|1.0000||\n"
    second = "20260302|||210210|98.0000|1|1|1|98.0000|0.0000||\n"
    result = reading(VALUATIONS + unsound + second)
    assert shown(result, "security") == ["019666.SH", "102201.SZ", "220001.IB"]
    assert [note.rpartition(": ")[2] for note in result.notes] == ["1, from row 6", "2, from row 5"]


def test_valuations_in_another_layout_or_cut_are_refused():
    with pytest.raises(BadFile, match="layout"):
        reading(VALUATIONS.replace("| 5.3|", "| 5.3| 7.7|"))
    with pytest.raises(BadFile, match=r"row 5.*cut short"):
        reading(VALUATIONS[:-7])


@pytest.mark.parametrize(
    "content", [SHANGHAI, show2003(), SHENZHEN, CLOSEMD, VALUATIONS], ids=range(5)
)
def test_damage_ends_in_a_result_or_a_refusal(content):
    for result in fuzz(content, "20260302/prices", times=120):
        assert not result.parts[0].rows.select("day", "security").is_duplicated().any()


def test_public_closing_files(shared):
    folder = shared / "samples/prices"
    shenzhen = closes((folder / "sjshq_20161129_close.dbf").read_bytes())
    shanghai = closes((folder / "show2003_20161129_close.dbf").read_bytes())
    assert "2016-11-29 000001.SZ 9.62 9.63" in shenzhen
    assert "2016-11-29 600526.SH 13.15 13.23" in shanghai
    assert not [row for row in shanghai if row.split()[1] in ("000001.SH", "204007.SH")]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("20221208_intraday_partial", "before the close"), ("20240328_close_truncated", "cut short")],
)
def test_public_incomplete_files(shared, name, cause):
    with pytest.raises(BadFile, match=cause):
        reading((shared / f"samples/prices/mktdt00_{name}.txt").read_bytes())
