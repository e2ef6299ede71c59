"""What was cleared on a day."""

import polars as pl

from projections.clearing import ipo, netting
from projections.clearing.gross import gross_items
from projections.clearing.rows import IS_GUARANTEED, quantities
from projections.day import Day
from projections.report import report

_OWED = {"market": "市场", "mode": "交收方式", "settle_date": "交收日", "amount": "应收应付"}


@report(
    "obligations",
    "基金应收应付",
    {"fund": "基金", **_OWED, "currency": "币种", "security": "证券", "state": "状态"},
    needs=("clearing",),
    cumulative=False,
)
def obligations(day: Day) -> pl.DataFrame:
    """What each fund owes or is owed: a net for each market, and gross business item by item."""
    net_first = pl.col("mode") != "net"
    return netting.obligations(day).sort(
        "fund", net_first, "market", "settle_date", "currency", "security", "amount", "state"
    )


@report(
    "participant",
    "托管人应收应付",
    {**_OWED, "currency": "币种", "csdc_summary": "中国结算汇总"},
    needs=("clearing",),
    cumulative=False,
)
def participant(day: Day) -> pl.DataFrame:
    """The custodian against CSDC, beside CSDC's own summary of the net where that came."""
    key = ["market", "mode", "settle_date", "currency"]
    theirs = (
        netting.summary_check(day)
        .filter(stage="cleared")
        .with_columns(mode=pl.lit("net"))
        .select(*key, csdc_summary="summary")
    )
    ours = netting.obligations(day).group_by(key).agg(pl.col("amount").sum())
    return ours.join(theirs, on=key, how="full", coalesce=True).sort(pl.col("mode") != "net", *key)


@report(
    "securities-due",
    "证券应收应付",
    {"fund": "基金", "security": "证券", "settle_date": "交收日", "quantity": "数量"},
    needs=("clearing",),
    cumulative=False,
)
def securities_due(day: Day) -> pl.DataFrame:
    """The securities that each fund receives or delivers, net."""
    key = ["fund", "security", "settle_date"]
    due = quantities(day).filter(IS_GUARANTEED).group_by(key).agg(pl.col("quantity").sum())
    return due.filter(pl.col("quantity") != 0).sort(key)


@report(
    "gross",
    "逐笔全额交收",
    {
        "fund": "基金",
        "item": "项目",
        "market": "市场",
        "business": "业务",
        "security": "证券",
        "quantity": "数量",
        "amount": "应收应付",
        "currency": "币种",
        "noticed": "通知日",
        "settle_date": "交收日",
        "usable_on": "资金可用日",
        "state": "状态",
    },
    needs=("clearing",),
)
def gross(day: Day) -> pl.DataFrame:
    """Items that settle one by one: those that wait, and the day's results and cancellations."""
    is_overdue = (pl.col("state") == "pending") & (
        pl.col("settle_date").dt.combine(day.hour("final_settlement")) < day.now
    )
    return (
        gross_items(day)
        .with_columns(
            amount="net", state=pl.when(is_overdue).then(pl.lit("no_result")).otherwise("state")
        )
        .sort("fund", "noticed", "item", "state")
    )


@report(
    "allotments",
    "已缴款未上市证券",
    {
        "fund": "基金",
        "security": "证券",
        "allotment_code": "申购代码",
        "quantity": "数量",
        "price": "发行价",
        "paid_on": "缴款日",
    },
    needs=("clearing",),
)
def allotments(day: Day) -> pl.DataFrame:
    """New issues that are paid for, and not yet registered under their listed codes."""
    return ipo.allotments(day)
