from datetime import date

import pytest

from settlement.domain.errors import BadFile, UnknownFile
from tests.csdc.files import read, written
from tests.feeding import reading, shown

MARCH_2, MARCH_3 = date(2026, 3, 2), date(2026, 3, 3)
TRADE = "QSRQ=20260302 JSRQ=20260303"
RESULT = f"{TRADE} JLLX=003 JSFS=002"


@pytest.mark.parametrize(
    ("layout", "record", "name", "source"),
    [
        ("jsmx", TRADE, "JSMX02_JS001.302", "jsmx02/JS001"),
        ("jsmx", f"{TRADE} JLLX=002", "jsmx01_js001.302", "jsmx01/JS001"),
        ("jsmx", f"{RESULT} JSRQ=20260302", "jsmx03_js001.302", "jsmx03/JS001"),
        ("sjsmx", TRADE, "SJSMX10302.DBF", "sjsmx1/000001"),
        ("sjsmx", f"{TRADE} JSFS=R", "SJSMX00302.DBF", "sjsmx0/000001"),
        ("sjsmx", f"{TRADE} HBDH=HKD", "SJSMX2.dbf", "sjsmx2/000001"),
        ("szhk_sjsmx", f"{TRADE} YWLB=TGZH JSZH=7", "SZHK_SJSMX20302.DBF", "szhk_sjsmx2/7"),
        ("zjbd", "FSRQ=20260302 ZJZH=0401 FSJE=1", "zjbdjs001.302", "zjbd/0401"),
        ("sjsdz", "FSRQ=20260302 ZQZH=08 ZQDM=000001", "SJSDZ0302.DBF", "sjsdz/"),
    ],
)
def test_a_renamed_file_has_the_same_source_and_day(layout, record, name, source):
    for each in (name, "resent.dbf", f"20260309/{layout}20260302.dbf"):
        result = read(layout, record, name=each)
        assert shown(result, "source", "day") == [f"{source} 2026-03-02"]
        assert not result.notes


def test_the_name_gives_the_batch_and_a_participant_that_the_rows_lack():
    content = written("jsmx", TRADE).replace(b"JS001", b"     ")
    assert shown(reading(content, "jsmx01_js326.302"), "source") == ["jsmx01/JS326"]


def test_joined_files_keep_each_rows_participant_and_day():
    result = read("jsmx", TRADE, f"{TRADE} JSHY=JS002", "QSRQ=20260303 JSRQ=20260304")
    assert shown(result, "source", "day") == [
        "jsmx02/JS001 2026-03-02",
        "jsmx02/JS002 2026-03-02",
        "jsmx02/JS001 2026-03-03",
    ]


def test_a_daily_file_has_one_day():
    result = read("jsmx", TRADE, "QSRQ=20260303 JSRQ=20260304", name="jsmx02_js001.303")
    assert shown(result, "day") == ["2026-03-03"] * 2
    results = read("jsmx", RESULT, f"{RESULT} QSRQ=20260303")
    assert shown(results, "day") == ["2026-03-03"] * 2


@pytest.mark.parametrize(
    ("name", "said", "day"),
    [
        ("jsmx03_js001.303", None, "2026-03-03"),
        ("jsmx03_js001.302", None, "2026-03-02"),
        ("20260302/results.dbf", None, "2026-03-02"),
        ("results.dbf", MARCH_2, "2026-03-02"),
        ("results.dbf", None, "2026-03-03"),
    ],
)
def test_results_of_earlier_business_belong_to_the_day_they_are_sent(name, said, day):
    assert shown(read("jsmx", RESULT, name=name, day=said), "day") == [day]


def test_shenzhen_says_when_it_sent_its_results():
    result = read("sjsjg", "QSRQ=20260227 FSRQ=20260302", "YWLB=TGZX")
    assert shown(result, "day") == ["2026-03-02"] * 2


def test_rows_outrank_the_name_and_refuse_another_date():
    result = read("jsmx", TRADE, name="jsmx02_js001.303")
    assert shown(result, "day") == ["2026-03-02"]
    assert "name gives another day" in result.notes[0]
    with pytest.raises(BadFile, match="2026-03-02 by its rows, but --date says 2026-03-03"):
        read("jsmx", TRADE, day=MARCH_3)


@pytest.mark.parametrize(
    ("layout", "name", "said", "covers"),
    [
        ("jsmx", "20260302/jsmx03_js001.302", None, ("jsmx03/JS001", MARCH_2)),
        ("jsmx", "2026-03-03/a.zip/jsmx02_js001.302", None, ("jsmx02/JS001", MARCH_2)),
        ("jsmx", "20270104/jsmx02_jsb15.c31", None, ("jsmx02/JSB15", date(2026, 12, 31))),
        ("jsmx", "20260303/20260302.zip/jsmx02.dbf", None, ("jsmx02/", MARCH_2)),
        ("hk_jsmx", "hk_jsmxjs001.302", MARCH_2, ("hk_jsmx/JS001", MARCH_2)),
        ("zqye", "2026/03/02/ZQYEJS329.302", None, ("zqye/JS329", MARCH_2)),
        ("zqye", "20260302/zqyejs102.dbf", None, ("zqye/JS102", MARCH_2)),
        ("zqjsxx", "20260302/zqjsxx.302", None, ("zqjsxx/", MARCH_2)),
        ("sjsmx", "20260302/SJSMX10302.DBF", None, ("sjsmx1/", MARCH_2)),
        ("sjsmx", "20261102/SJSMX01102.DBF", None, ("sjsmx0/", date(2026, 11, 2))),
        ("sjsmx", "SJSMX2.dbf", MARCH_3, ("sjsmx2/", MARCH_3)),
        ("sjsmx", "SJSMX220260302.dbf", None, ("sjsmx2/", MARCH_2)),
        ("sjsjg", "20261102/SJSJG1102.DBF", None, ("sjsjg/", date(2026, 11, 2))),
    ],
)
def test_an_empty_file_speaks_for_its_day(layout, name, said, covers):
    [part] = read(layout, name=name, day=said).parts
    assert part.rows.is_empty()
    assert list(part.also_covers) == [covers]


@pytest.mark.parametrize(
    ("name", "said", "cause"),
    [
        ("jsmx02_js001.302", None, "Give the day with --date"),
        ("jsmx02_js001.302", MARCH_3, "2026-03-02 by its name, but --date says 2026-03-03"),
    ],
)
def test_an_empty_files_day_is_never_guessed(name, said, cause):
    with pytest.raises(BadFile, match=cause):
        read("jsmx", name=name, day=said)


def test_open_repos_take_only_the_year_from_their_rows():
    repo = "CJRQ=20251229 QTRQ=20260112 SL1=1000"
    assert shown(read("wdq", repo, name="wdqjs001.105"), "day") == ["2026-01-05"]
    with pytest.raises(BadFile, match="holds business of 2025-12-29"):
        read("wdq", repo, day=date(2025, 12, 26))


@pytest.mark.parametrize("size", [0, 20, 1000])
def test_a_file_cut_inside_its_header_is_refused_and_not_skipped(size):
    with pytest.raises(BadFile, match="do not begin with a whole DBF header"):
        reading(written("jsmx", TRADE)[:size], "jsmx02_js001.302")


@pytest.mark.parametrize("layout", ["tzxx", "sjsgb", "bjstj", "hk_qtsl", "hk_tzxx", "szhk_tzxx"])
def test_kinds_that_are_not_needed_stay_unknown(layout):
    with pytest.raises(UnknownFile):
        read(layout, "", name=f"{layout}.302")


def test_a_flag_file_stays_unknown():
    with pytest.raises(UnknownFile):
        reading(b"", "jsmx02_js001.302.ok")
