from datetime import date

import pytest

from settlement.domain.errors import BadFile
from tests.csdc.files import read
from tests.feeding import shown

DAY = date(2026, 3, 2)


def test_shanghai_holdings():
    result = read(
        "zqye",
        "ZQDM=600000 YE1=300 YE2=100",
        "ZQDM=019666 ZQLB=GZ YE1=2000000 YE2=1000",
        "ZQDM=600000 QYLB=HL YE1=300",
        "ZQDM=888880 ZQLB=GZ YE1=1900000",
        usual="ZQZH=D1",
        day=DAY,
    )
    assert shown(result, "quantity", "frozen") == ["300 100", "20000 10", "0 0", "0 0"]


def test_a_blank_balance_is_refused():
    with pytest.raises(BadFile, match="row 1, field YE1: is blank"):
        read("zqye", "ZQZH=D1 ZQDM=600000", day=DAY)


def test_standard_bonds_are_no_holding_in_shenzhen():
    result = read("sjsdz", "ZQDM=000001", "ZQDM=131990", usual="ZQZH=08 ZYGS=500", day=DAY)
    assert shown(result, "security", "quantity") == ["000001.SZ 500", "131990.SZ 0"]


@pytest.mark.parametrize(("layout", "market"), [("hk_zqye", "HK-SH"), ("szhk_sjsdz", "HK-SZ")])
def test_connect_holdings_are_by_trade_date(layout, market):
    result = read(layout, "ZQZH=D1 ZQDM=00700 CYYE=1000 WJSYE=-160", day=DAY)
    assert shown(result, "market", "quantity", "unsettled") == [f"{market} 840 -160"]


def test_a_connect_trade_moves_the_holding_when_it_is_made_and_not_when_it_settles():
    usual = "ZQZH=D1 ZQDM=00700"
    result = read("hk_zqbd", "WJSBD=100", "CYBD=100 WJSBD=-100", usual=usual, day=DAY)
    assert shown(result, "quantity") == ["100", "0"]


def test_summaries():
    dates = "QSRQ=20260302 JSRQ=20260303"
    columns = ("market", "stage", "mode", "settle_date", "net", "currency")
    shanghai = read("zjhz", "JLLX=001 JSFS=001 SJSF=-5", "JLLX=003 JSFS=002 SJSF=6", usual=dates)
    assert shown(shanghai, *columns) == [
        "SH cleared net 2026-03-03 -5 CNY",
        "SH result gross 2026-03-03 6 CNY",
    ]
    shenzhen = read("sjsqs", "ZJZH=B0011", "ZJZH=B2011", usual=f"{dates} JSFS=A SFJE=7")
    assert shown(shenzhen, "net", "currency") == ["7 CNY", "7 HKD"]
    connect = read("szhk_sjsqs", f"{dates} JSFS=A WBYSF=-100 YSF=-90")
    assert shown(connect, *columns) == ["HK-SZ cleared net 2026-03-03 -90 CNY"]


def test_cash_balances():
    columns = ("market", "kind", "balance", "minimum", "overdraft", "currency")
    usual = "RQ=20260302 BZ=RMB ZJYE=900 ZDBF=800 TZJE=0"
    assert shown(read("zjye", "ZJZH=0401", "ZJZH=0431", "ZJZH=9", usual=usual), *columns) == [
        "SH reserve 900 800 0 CNY",
        "HK-SH reserve 900 800 0 CNY",
        "SH None 900 800 0 CNY",
    ]
    shenzhen = read("sjsye", "ZJZH=B0011 DQYE=-30 ZDBF=80", "ZJZH=B0021 DQYE=20", day=DAY)
    assert shown(shenzhen, *columns) == ["SZ reserve -30 80 30 CNY", "SZ margin 20 0 0 CNY"]


def test_votes_are_no_trades_and_bonds_count_in_units_of_100_yuan():
    result = read(
        "gh",
        "ZQDM=600000 CJSL=100 CJJG=10 CJJE=1000",
        "ZQDM=738000 CJSL=1 CJJG=99 CJJE=0",
        "ZQDM=019666 CJSL=5 CJJG=100.5 CJJE=5025",
        "ZQDM=204001 CJSL=100 CJJG=2 CJJE=100000",
        usual="GDDM=D1 BCRQ=20260302 BS=S",
    )
    assert shown(result, "row", "side", "quantity") == ["1 sell 100", "3 sell 50", "4 sell 100000"]
    assert result.notes[0].startswith("Row 2: votes")


def test_a_file_of_votes_alone_still_speaks_for_its_day():
    [part] = read("gh", "BCRQ=20260302 GSDM=12345 ZQDM=799988 CJSL=1 CJJE=1").parts
    assert (len(part.rows), part.also_covers) == (0, [("gh/12345", DAY)])


def test_bond_trades_totals_and_ratios():
    bonds = read("bgh", "BCRQ=20260302 ZQDM=019666 BS=B CJSL=7 CJJG=100 CJJE=7000")
    assert shown(bonds, "source", "side", "quantity") == ["bgh/ buy 70"]
    totals = read("sjstj", "CJRQ=20260302 ZQDM=000001 MRSL=100 MRBJ=-1200 MCSL=-50 MCBJ=610")
    assert shown(totals, "bought", "buy_amount", "sold", "sell_amount") == ["100 1200 50 610"]
    ratios = read("zqjsxx", "ZQDM=019666 RQ=20260303 BL=0.98 YJLX=1.88712329", name="zqjsxx.302")
    assert shown(ratios, "day", "applies_on", "conversion_ratio", "accrued_interest") == [
        "2026-03-02 2026-03-03 0.98 1.88712329"
    ]
