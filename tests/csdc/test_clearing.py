import pytest

from settlement.domain.errors import BadFile
from tests.csdc.files import read, written
from tests.feeding import fuzz, reading, shown

DATES = "QSRQ=20260302 JSRQ=20260303"
SH = f"{DATES} ZQZH=D1 ZQDM1=600000"
SZ = f"{DATES} FSRQ=20260302 ZQZH=08 ZQDM=000001"
GROSS = "JSFS=002 YWLX=605 ZQLB=GZ MMBZ=S CJSL=500000 QSJE=500000 JSF=-5"


def test_shanghai_trades_and_bonds_in_units_of_100_yuan():
    result = read(
        "jsmx",
        "MMBZ=S SL=-100 QSJE=1000 YHS=-0.5 JSF=-0.03 QTJE3=-1 SJSF=998.47",
        "ZQLB=GZ MMBZ=B SL=1000050 JG1=101.5 JG2=100 QSJE=-1015050.75 SJSF=-1015050.75",
        usual=SH,
    )
    assert shown(result, "side", "quantity", "traded", "is_bond", "fees", "net", "currency") == [
        "sell -100 100 False -1.53 998.47 CNY",
        "buy 10000.5 10000.5 True 0 -1015050.75 CNY",
    ]
    assert not result.notes


def test_what_moves_no_holding_in_shanghai():
    result = read(
        "jsmx",
        "YWLX=351 GHLX=00K QYLB=HL SL=-5000 QSJE=500 SJSF=500",
        "YWLX=024 ZQDM1=204001 ZQLB=GZ MMBZ=B SL=100000 QSJE=-100010 SJSF=-100010",
        "YWLX=025 GHLX=00M ZQLB=GZ SL=-100000",
        "JLLX=990 YWLX=802 SL=7",
        usual=SH,
    )
    assert shown(result, "stage", "side", "quantity", "traded", "transfer") == [
        "cleared None 0 5000 None",
        "cleared buy 0 100000 00A",
        "cleared sell 0 1000 00M",
        "memo buy 0 7 00A",
    ]


def test_unknown_codes_move_what_the_row_says():
    result = read("jsmx", "JLLX=777 YWLX=999 SL=5 QSJE=-50 SJSF=-50", usual=SH)
    assert shown(result, "stage", "code", "quantity", "net") == ["cleared 999 5 -50"]


def test_a_shanghai_result_fails_only_if_nothing_moved():
    result = read(
        "jsmx",
        "SL=-500000 SJSF=499995",
        "JGDM=0399 SL=0 SJSF=0",
        "JGDM=0001 SL=-500000 SJSF=499995",
        usual=f"{SH} JLLX=003 {GROSS} JSRQ=20260302",
    )
    assert shown(result, "settled", "quantity", "net") == [
        "True -5000 499995",
        "False -5000 499995",
        "True -5000 499995",
    ]
    assert [note[:24] for note in result.notes] == ["Row 3: JGDM is not 0000,"]


@pytest.mark.parametrize("ids", ["CJBH=7 SQBH=8", "CJBH=0 SQBH=7"])
def test_a_result_has_the_key_of_its_notice(ids):
    key = ("market", "account", "security", "code", "trade_id", "mode")
    for record in ("JLLX=002 JSBH=1", "JLLX=003 JSBH=2"):
        result = read("jsmx", record, usual=f"{SH} {GROSS} {ids} SL=-500000 SJSF=499995")
        assert shown(result, *key) == ["SH D1 600000.SH 605 7 gross"]


def test_rows_that_do_not_add_up_are_noted_and_their_net_settles():
    result = read("jsmx", "SJSF=10", *["SJSF=9"] * 7, usual=f"{SH} QSJE=10")
    assert shown(result, "net") == ["10"] + ["9"] * 7
    assert result.notes[0].startswith("Rows 2, 3, 4, 5, 6 and 2 more: SJSF is not")


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ("QSJE=10", "row 1, field SJSF: is blank"),
        ("SJSF=1O.00", "row 1, field SJSF: '1O.00' is not a number"),
        ("QSJE=10 SJSF=10 JSRQ=0", "row 1, field JSRQ: is blank"),
        ("QSJE=10 SJSF=10 CJSL=5", "row 1, field SL: is blank"),
    ],
)
def test_a_missing_figure_is_never_zero(record, cause):
    with pytest.raises(BadFile, match=cause):
        read("jsmx", record, usual=SH)


def test_a_file_without_a_field_that_matters_is_refused():
    with pytest.raises(BadFile, match="is a sjsmx file without MXSFJE"):
        reading(written("sjsmx", SZ).replace(b"MXSFJE", b"MXOTHE"))


def test_shenzhen_sides_and_stages():
    result = read(
        "sjsmx",
        "QSSL=-200 QSBJ=2400 YHS=-1.2 JYJSF=-0.08 JSF=-0.02 SFJE=2398.70",
        "YWLB=JY01 JSFS=R ZQLB=11 QSSL=10 QSBJ=-1000 SFJE=-1000",
        "YWLB=BG1C HBDH=HKD QSSL=100 QSBJ=-757 SFJE=-757",
        usual=SZ,
    )
    assert shown(result, "stage", "mode", "side", "quantity", "is_bond", "fees", "currency") == [
        "cleared net sell -200 False -1.3 CNY",
        "notice gross buy 10 True 0 CNY",
        "cleared net buy 100 False 0 HKD",
    ]
    assert not result.notes


def test_a_shenzhen_borrower_buys_on_both_legs():
    result = read(
        "sjsmx",
        "YWLB=HGCS QSSL=-1000 QSBJ=100000 SFJE=100000",
        "YWLB=HGDQ QSSL=1000 QSBJ=-100010 SFJE=-100010",
        "YWLB=HGCS QSSL=1000 QSBJ=-100000 SFJE=-100000",
        "YWLB=HGDQ QSSL=-1000 QSBJ=100010 SFJE=100010",
        usual=f"{SZ} ZQDM=131810 ZQLB=13 CJJG=3.65",
    )
    assert shown(result, "side") == ["buy", "buy", "sell", "sell"]
    rest = shown(result, "quantity", "traded", "clean_price", "is_bond")
    assert set(rest) == {"0 100000 3.65 False"}


def test_shenzhen_results():
    result = read(
        "sjsjg",
        "YWLB=QPPX ZJJE=500 SFJE=500 QSSL=5000",
        "YWLB=QPPX JSFS=A JSSL=300 ZXBH=1",
        "YWLB=JY00 JSFS=A QSSL=100 JSSL=100 QSBJ=-10 SFJE=-10",
        "YWLB=NEW1 JSFS=A JSSL=100 ZXBH=2",
        "YWLB=JY01 JSFS=N QSSL=10 JSSL=10 QSBJ=-1000 SFJE=-1000",
        "YWLB=JY01 JSFS=N QSSL=10 QSBJ=-1000 JSBZ=N",
        "YWLB=ZYRK JSSL=-40",
        "YWLB=ZYBZ SJLX=02 ZQDM=131990 JSSL=38",
        usual=f"{SZ} JSBZ=Y",
    )
    assert shown(result, "stage", "settled", "quantity", "traded", "net") == [
        "cleared None 0 5000 500",
        "cleared None 300 300 0",
        "memo None 0 100 -10",
        "memo None 0 100 0",
        "result True 10 10 -1000",
        "result False 10 10 -1000",
        "cleared None 0 40 0",
        "memo None 0 38 0",
    ]


def test_a_redeemed_shenzhen_bond_leaves_once():
    paid = "YWLB=QPDF JSSL=-10 ZJJE=1000 SFJE=1000"
    result = read("sjsjg", paid, "YWLB=TGZX JSSL=-10", f"{paid} ZQZH=09", usual=SZ)
    assert shown(result, "account", "quantity", "net") == ["08 0 1000", "08 -10 0", "09 -10 1000"]


def test_connect_settles_in_yuan():
    trade = f"{DATES} ZQDM1=00700 WBJE=-500000 YHS=-500 JYF=-28.25 WBYSF=-500528.25"
    trade += " YSFJE=-450475.43"
    for market, result in {
        "HK-SH": read("hk_jsmx", f"{trade} MMBZ=B SL=1000 WBHL=0.9"),
        "HK-SZ": read("szhk_sjsmx", f"{trade} JSFS=A YWLB=JY00 QSSL=1000 HL=0.9"),
    }.items():
        assert shown(result, "market", "stage", "security", "side", "quantity", "fees") == [
            f"{market} cleared 00700.HK buy 1000 -528.25"
        ]
        assert shown(result, "net", "currency", "foreign_net", "exchange_rate") == [
            "-450475.43 CNY -500528.25 0.9"
        ]
        assert not result.notes


def test_connect_results_book_only_what_clearing_did_not():
    result = read(
        "szhk_sjsjg",
        "YWLB=JY00 JSSL=1000",
        "YWLB=QPTG JSSL=357",
        "YWLB=QPPX QYLB=HL JSSL=-1000 QSJE=90 SFJE=90",
        usual=f"{DATES} SJLX=01 JSFS=A JSBZ=Y ZQDM=00700",
    )
    assert shown(result, "stage", "quantity", "net", "foreign_net") == [
        "memo 0 0 0",
        "cleared 357 0 0",
        "cleared 0 90 None",
    ]


@pytest.mark.parametrize(
    "content",
    [
        written("jsmx", *[f"{SH} SL=100 QSJE=-1000 SJSF=-1000"] * 5),
        written("sjsjg", *[f"{SZ} YWLB=QPPX ZJJE=500 SFJE=500"] * 5),
    ],
    ids=["jsmx", "sjsjg"],
)
def test_damage_ends_in_every_row_or_a_refusal(content):
    assert {len(result.parts[0].rows) for result in fuzz(content, times=100)} == {5}
