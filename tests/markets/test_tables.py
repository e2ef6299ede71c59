"""The plain tables of business off the exchanges: what they accept, and what they refuse."""

import pytest

from settlement.domain.errors import BadFile
from tests.feeding import reading, shown

TRADES = "fund,trade_id,trade_date,security,side,quantity,amount,accrued_interest,depository"
REPOS = "fund,trade_id,trade_date,direction,principal,rate,end_date,depository"
DEPOSITS = "fund,deposit_id,start_date,end_date,principal,rate"
ORDERS = "fund,order_id,apply_date,security,business,amount,confirm_date,shares,settle_date"


def test_an_interbank_trade_in_chinese():
    text = (
        "基金代码,成交编号,成交日期,债券代码,交易方向,数量,净价金额,应计利息,托管机构,清算速度\n"
        '000101,CBT1,2026/3/2,210210,买入,"10,000","1,000,000.00",120.50,上清所,T+1\n'
    )
    columns = ("security", "side", "quantity", "accrued_interest", "depository", "settle_days")
    assert shown(reading(text.encode("gbk")), *columns) == ["210210.IB buy 10000 120.5 SHCH 1"]


def test_a_confirmed_order_is_two_facts_of_two_days():
    text = f"{ORDERS}\n000101,P1,2026-03-02,198,申购,100.00,2026-03-04,80.00,\n"
    assert shown(reading(text), "day", "stage", "security", "shares") == [
        "2026-03-02 applied 000198.OF None",
        "2026-03-04 confirmed 000198.OF 80",
    ]


@pytest.mark.parametrize(
    ("header", "row", "said"),
    [
        (TRADES, "B,2026-03-02,210210,buy,1,100,0,CCDC", "neither a settle_date nor"),
        (f"{TRADES},settle_date", "B,2026-03-02,210210,buy,1,100,0,,2026-03-08", "working day"),
        (f"{TRADES},settle_date", "B,2026-03-03,210210,buy,1,100,0,,2026-03-02", "is before"),
        (f"{TRADES},settle_days", "B,2026-03-02,019547.SH,buy,1,100,0,,0", "not an interbank"),
        (f"{TRADES},settle_days", "B,2026-03-02,210210,buy,-1,100,0,,0", "not above zero"),
        (f"{TRADES},settle_days", "B,2026-03-02,210210,buy,1,100,0,CSDC,0", "not one of CCDC"),
        (REPOS, "R,2026-03-02,lend,100,1.8,2026-03-02,", "not after the first leg"),
        (REPOS, "R,2026-03-02,lend,100,180,2026-03-03,", "in percent"),
        (REPOS, "R,2026-03-02,lend,100,0.018,2026-03-03,", "in percent"),
        (REPOS, "R,2026-03-02,buy,100,1.8,2026-03-03,", "not one of lend, borrow"),
        (DEPOSITS, "D,2026-03-02,2026-03-01,100,1.8", "not after the start"),
        (DEPOSITS, "D,2026-03-02,2026-04-01,1,1\n000101,D,2026-03-03,2026-04-01,1,1", "twice"),
        (ORDERS, "P,2026-03-02,000198,purchase,,,,", "has no amount"),
        (ORDERS, "P,2026-03-02,000198,redemption,9,2026-03-03,8,", "has no settle_date"),
        (ORDERS, "P,2026-03-02,000198,reinvestment,,,8,", "has no confirm_date"),
        (ORDERS, "P,2026-03-02,510050.SH,purchase,9,,,", "not an unlisted fund"),
        ("fund,date,market,risk_funds", "2026-03-02,SH,-5", "not HK-SH or HK-SZ"),
    ],
)
def test_a_bad_row_refuses_its_file(header, row, said):
    with pytest.raises(BadFile, match=said):
        reading(f"{header}\n000101,{row}\n", "table.csv")
