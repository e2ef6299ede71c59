"""The funding check, and the days after it."""

from collections.abc import Iterator

import polars as pl

from projections.day import Day
from projections.findings import some_funds
from projections.funding import check
from projections.funding.custodian import custodian_funding
from projections.funding.doubts import doubts
from projections.funding.flows import flows, next_settlement_day
from projections.report import report
from settlement.domain import money

FORECAST_DAYS = 5

_UNKNOWN = {"unknown": "未知原因", "unknown_zh": "未知原因"}


def _doubts(day: Day) -> Iterator[str]:
    for doubt, funds in doubts(day).group_by("doubt").agg("fund").sort("doubt").rows():
        yield f"{day.date}: for {some_funds(sorted(funds))}, {doubt}."


@report(
    "funding",
    "交收头寸",
    {
        "fund": "基金",
        "settle_date": "交收日",
        "deadline": "补足时限",
        "payable": "应付净额",
        "available": "可用资金",
        "shortfall": "资金缺口",
        "overdue": "逾期未付",
        "receipts": "当日应收",
        "other_payments": "其他应付",
        "other_shortfall": "其他应付缺口",
        "short_at_least": "已知缺口",
        **_UNKNOWN,
    },
    needs=("clearing", "opening", "registrar"),
    warnings=_doubts,
    every_day=True,
)
def funding(day: Day) -> pl.DataFrame:
    """What each fund must pay on the next settlement day, what it has, and what it lacks."""
    return check.funding(day)


@report(
    "custodian-funding",
    "托管人交收头寸",
    {
        "market": "市场",
        "settle_date": "交收日",
        "payable": "应付净额",
        "available": "备付金可用余额",
        "shortfall": "资金缺口",
        **_UNKNOWN,
    },
    needs=("clearing",),
    every_day=True,
)
def custodian(day: Day) -> pl.DataFrame:
    """The custodian's own net in each market, against its reserve account at CSDC."""
    return custodian_funding(day)


@report(
    "forecast",
    "头寸预测",
    {
        "fund": "基金",
        "settle_date": "交收日",
        "opening": "日初头寸",
        "receipts": "当日应收",
        "guaranteed": "担保交收应付",
        "other_payments": "其他应付",
        "closing": "日终头寸",
        **_UNKNOWN,
    },
    needs=("clearing", "opening"),
    warnings=_doubts,
    every_day=True,
)
def forecast(day: Day) -> pl.DataFrame:
    """Each fund's cash over the next five settlement days, from what is known to fall due."""
    first = next_settlement_day(day)
    dates = pl.DataFrame(
        {"settle_date": [day.trading.shift(first, n) for n in range(FORECAST_DAYS)]}
    )
    amount, guaranteed = pl.col("amount"), pl.col("guaranteed")
    moved = (
        flows(day)
        .sort("date")
        # A flow on a day when the exchanges are shut counts on the next settlement day.
        .join_asof(dates, left_on="date", right_on="settle_date", strategy="forward")
        .group_by("fund", "settle_date")
        .agg(
            receipts=amount.filter(amount > 0).sum(),
            guaranteed=amount.filter(amount < 0, guaranteed).sum(),
            other_payments=amount.filter(amount < 0, ~guaranteed).sum(),
        )
    )
    parts = ("receipts", "guaranteed", "other_payments")
    net = pl.sum_horizontal(parts)
    start = pl.when("cleared").then(pl.col("cash") - pl.col("overdraft"))
    return (
        check.positions(day)
        .join(dates, how="cross")
        .join(moved, on=["fund", "settle_date"], how="left")
        .with_columns(pl.col(parts).fill_null(money.lit(0)))
        .sort("fund", "settle_date")
        .with_columns(closing=start + net.cum_sum().over("fund"))
        .with_columns(opening=pl.col("closing") - net)
    )
