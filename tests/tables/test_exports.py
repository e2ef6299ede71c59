import re
from datetime import date

import pytest

from tests.feeding import reading, shown
from tests.tables.examples import EXPORT, TERMS
from tests.tables.saving import refusal

HEADER = "成交日期,业务名称,买卖标志,证券代码,成交数量,成交价格,成交金额,发生金额\n"


def trades(*rows, columns=("security", "side", "quantity", "amount")):
    return shown(reading(HEADER + "".join(f"20260302,{row}\n" for row in rows)), *columns)


def test_fees_are_net_less_gross_less_the_commission():
    # 50,583.12 - 50,570.00 - 10.11, and 102,600.00 - 102,522.28 - 20.52.
    assert shown(reading(EXPORT, terms=TERMS), "fund", "security", "side", "quantity", "fees") == [
        "000101 002798.SZ buy 1000 3.01",
        "000101 600160.SH sell 10000 57.2",
    ]


def test_with_a_commission_that_may_hold_fees_they_are_unknown():
    result = reading(EXPORT.replace("净佣金", "手续费"))
    assert shown(result, "fees", "commission") == ["None 10.11", "None 20.52"]


def test_an_amount_that_is_not_given_is_net_less_fees_and_not_a_rounded_price():
    text = "成交日期,操作,证券代码,成交数量,成交均价,发生金额,手续费,印花税\n"
    text += "20260302,卖出,601890,2000,10.341,20655.90,5.17,20.68\n"
    assert shown(reading(text), "amount") == ["20681.75"]


def test_repo_says_sell_on_both_legs():
    assert trades(
        "质押回购拆出,卖出,204001,5100,1.79,5100000,-5100051",
        "拆出质押购回,卖出,204001,-5100,1.79,5100000,5100250.11",
        "融资回购,买入,131810,1000,2,100000,",
        "融资购回,卖出,131810,1000,2,100000,",
        columns=("security", "side", "business"),
    ) == [
        "204001.SH sell repo_start",
        "204001.SH sell repo_maturity",
        "131810.SZ buy repo_start",
        "131810.SZ buy repo_maturity",
    ]


def test_every_row_is_accounted_for():
    rows = [
        "证券买入(示例),,600000,100,10,1000,-1005",
        "红利入账,卖出,600000,100,0,15,15",
        "银行转证券,,,---,---,---,5000",
        "莫名业务,买入,600000,100,10,1000,-1005",
        "证券买入,卖出,600000,100,10,1000,-1005",
    ]
    result = reading(HEADER + "".join(f"20260302,{row}\n" for row in rows) + "合计,,,,,,3015,\n")
    assert shown(result, "row") == ["2"]
    assert result.notes == [
        "Rows that are no trades, and are not kept: "
        "dividends and coupons (1), transfers of cash (1).",
        "Not understood: '莫名业务' in row 5.",
        "Not understood: '证券买入' in row 6.",
        "Left out as totals or remarks: row 7.",
    ]


@pytest.mark.parametrize(
    ("code", "market", "account", "security"),
    [
        ("1", "", "", "000001.SZ"),
        ("700", "沪港通", "D890000101", "00700.HK"),
        ("00700", "", "", "00700.HK"),
        ("135001", "", "D890000101", "135001.SH"),
        ("127001", "", "D890000101", "127001.SH"),
        ("149001", "", "899000101", "149001.SZ"),
        ("830999", "", "0899000101", "830999.BJ"),
        ("135001", "", "", None),
        ("700", "", "D890000101", None),
    ],
)
def test_the_market_is_the_columns_the_accounts_or_the_codes(code, market, account, security):
    text = (
        f"操作,证券代码,市场名称,股东代码,成交数量,成交金额\n买入,{code},{market},{account},1,10\n"
    )
    if security:
        assert shown(reading(text), "security") == [security]
    else:
        assert "whose market can be told" in refusal(text)


def test_bonds_counted_in_lots_of_ten():
    assert trades("证券买入,,019666,50,101,50500,") == ["019666.SH buy 500 50500"]
    assert "in another unit" in refusal(HEADER + "20260302,证券买入,,600000,1,10,1000,\n")


def test_an_id_that_lost_digits():
    text = "成交日期,操作,证券代码,成交数量,成交金额,成交编号\n20260302,买,600000,1,10,1.9E+18\n"
    assert "field 成交编号: '1.9E+18' has lost digits" in refusal(text)


def test_an_account_must_be_the_funds():
    assert "another fund than 000102" in refusal(EXPORT, fund="000102", terms=TERMS)
    assert "in no fund's terms" in refusal(EXPORT.replace("D890000101", "D890000999"), terms=TERMS)


def test_a_day_with_only_a_transfer_is_a_day_with_no_trades():
    text = HEADER + "20260302,银行转证券,,,0,0,0,5000\n"
    assert reading(text, fund="000101").parts[0].also_covers == [("000101", date(2026, 3, 2))]


@pytest.mark.parametrize(
    ("name", "rows", "not_understood", "first"),
    [
        ("boci.masked.xlsx", 81, 0, "2016-04-05 204001.SH sell 71000 7100000"),
        ("example-htsec-records.xlsx", 10, 3, "2022-01-19 519888.SH sell 128 1.28"),
        ("example-hxsec-records.xls", 13, 0, "2023-02-13 204001.SH sell 1260 126000"),
        ("founder.masked.xlsx", 5, 0, "2017-01-19 002798.SZ buy 10900 551213"),
        ("galaxy.masked.xlsx", 20, 0, "2016-06-20 600160.SH sell 10000 102600"),
        ("guotai.masked.xlsx", 106, 0, "2016-07-12 601890.SH buy 2000 20180"),
        ("huatai.masked.xlsx", 19, 0, "2016-05-03 204001.SH sell 5100 5100000"),
        ("zhaoshang.masked.xlsx", 48, 1, "2016-03-31 002225.SZ sell 6600 46992"),
    ],
)
def test_the_public_samples(shared, name, rows, not_understood, first):
    result = reading((shared / "samples/broker" / name).read_bytes(), name)
    kept = shown(result, "day", "security", "side", "quantity", "amount")
    said = " ".join(result.notes)
    others = sum(map(int, re.findall(r"\((\d+)\)", said)))
    listed = re.findall(r"\d+", " ".join(re.findall(r"in rows? ([\d, ]+)", said)))
    assert (kept[0], len(listed)) == (first, not_understood)
    assert len(kept) + others + len(listed) == rows
