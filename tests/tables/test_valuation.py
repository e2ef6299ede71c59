from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from tests.feeding import reading, shown
from tests.tables.examples import TERMS, VALUATION
from tests.tables.saving import refusal

UNTITLED = VALUATION.split("\n", 2)[2]


def balances(content, **said):
    return shown(reading(content, **said), "account", "balance")


def whose(content, name="t.csv", **said):
    return shown(reading(content, name, **{"terms": TERMS, **said}), "source", "day")[0]


def test_plain_codes():
    assert balances(VALUATION) == [
        "bank 1000000",
        "reserve:SH 50000",
        "600519.SH 100",
        "300033.SZ 100",
        "210210.IB 2000",
        "fees_payable:management -500",
        "clearing:SZ -3000",
        "shares:A 1000000",
        "net_assets 1420000",
        "unit_nav 1.42",
    ]
    assert reading(VALUATION).notes == []


def test_dotted_codes_under_a_merged_header():
    text = """\
科 目 代 码,科目名称,汇率,数量,成本,,行情,市值,
,,,,原币,本币,,原币,本币
1102,股票投资,,,,1800.00,,,1890.00
1102.65,沪港通,0.9,,,900.00,,,945.00
1102.65.01.00700 HG,示例,0.9,100,1000.00,900.00,10.50,1050.00,945.00
1102.66,深港通,0.9,,,900.00,,,945.00
1102.66.01.00700 HS,示例,0.9,100,1000.00,900.00,10.50,1050.00,945.00
资产净值,,,,,,,,1890.00
－－资产净值其中[000101][示例A类],,,,,,,,1890.00
基金单位净值C：,1.0500,,,,,,,
A类每万份收益,0.4567,,,,,,,
七日年化收益率A,1.685%,,,,,,,
"""
    assert shown(reading(text), "account", "balance", "cost", "price", "market_value") == [
        "00700.HK 200 1800 10.5 1890",
        "net_assets 1890 None None None",
        "net_assets:A 1890 None None None",
        "unit_nav:C 1.05 None None None",
        "income_per_10k:A 0.4567 None None None",
        "yield_7d:A 1.685 None None None",
    ]


def test_the_fund_and_day_come_from_the_title_the_options_or_the_name():
    assert whose(VALUATION) == "000101 2026-03-02"
    assert whose(VALUATION.replace("股票基金", "股票基金2号")) == "000102 2026-03-02"
    assert whose(VALUATION.replace("股票基金", "股票基金3号")) == "None 2026-03-02"
    assert whose(UNTITLED, "000102_估值表_20260303.xls") == "000102 2026-03-03"
    assert whose(UNTITLED, fund="000102", day=date(2026, 3, 4)) == "000102 2026-03-04"
    assert whose("打印日期：2026-03-09\n" + UNTITLED) == "None None"


def test_options_may_not_contradict_the_title():
    assert "of fund 000101, but --fund" in refusal(VALUATION, fund="000102", terms=TERMS)
    assert "of 2026-03-02, but --date" in refusal(VALUATION, day=date(2026, 3, 3))


def without(*codes):
    return "".join(line for line in VALUATION.splitlines(True) if not line.startswith(codes))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (without("11024101300033"), "'1102' has a market value of 171,000.00"),
        (without("1102"), "'其中股票投资:' has a market value of 171,000.00"),
        (without("1002,"), "'100201' is not listed under its account 1002"),
        (without("100201"), "the lines under it make 100.00"),
        (without("基金资产净值"), "no line for net assets"),
        (VALUATION.replace("100,20000.00", "100,20001.00"), "has a cost of 20,000.00"),
        (VALUATION.replace("示例丙,100,", "示例丙,1O0,"), "row 17, field quantity: '1O0'"),
        (VALUATION.replace("11020101600519", "1.10201E+13"), "lost digits"),
        (VALUATION.replace("单位净值：1.4200", "单位：万元"), "is in 万元"),
    ],
)
def test_a_table_that_is_not_whole(text, said):
    assert said in refusal(text)


def test_what_does_not_add_up_is_noted():
    assert "add up to 1,420,500.00" in reading(without("2206")).notes[0]
    assert "far from its market value" in reading(VALUATION.replace(",2000,", ",200,")).notes[0]


def test_the_terms_say_what_the_names_do_not():
    text = VALUATION.replace("银行间政策性", "").replace("上海最低", "")
    assert 'code = "11035101"' in refusal(text)
    terms = '[[valuation_code]]\ncode = "110351"\nmarket = "IB"\n'
    assert "102101 (备付金) of 50,000.00 is not compared" in reading(text, terms=terms).notes[0]
    terms += '[[valuation_code]]\ncode = "102101"\naccount = "reserve:SH"\n'
    assert balances(text, terms=terms) == balances(VALUATION)


@pytest.mark.parametrize(
    ("name", "answers", "market_value"),
    [
        ("plain_codes_1", "1911348.40 55752810.42 0.9463", "33102231.55"),
        ("plain_codes_2", "5024.11 2730231.73 0.9285", "1692623.12"),
        # Its own lines for shares, bonds and funds: 8,326,088.65 + 56,490.00 + 74,130.00.
        ("dotted_codes", "995515.26 14276716.91 1.1151", "8456708.65"),
    ],
)
def test_the_public_samples(shared, name, answers, market_value):
    [part] = reading((shared / f"samples/valuation/{name}.xlsx").read_bytes()).parts
    stated = part.rows.filter(pl.col("account").is_in(["bank", "net_assets", "unit_nav"]))
    assert stated["balance"].to_list() == list(map(Decimal, answers.split()))
    assert part.rows["market_value"].sum() == Decimal(market_value)
    assert set(part.rows["day"]) == {date(2025, 3, 27)}
