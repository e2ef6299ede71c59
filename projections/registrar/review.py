"""What is wrong or unusual in the registrar's business. All of it is booked none the less."""

from collections.abc import Iterator
from typing import Final

import polars as pl

from projections.day import Day
from projections.funding.cash import statement_lines
from projections.ledger.balances import balances
from projections.projection import kept
from projections.registrar.arrivals import awaited, registrar_data
from projections.registrar.confirmed import confirmed, flows, terms_of
from projections.registrar.pricing import priced
from projections.registrar.shares import CLASS, shares_in
from settlement.domain import money
from settlement.domain.frames import Columns, frame, stack
from settlement.domain.names import UNASSIGNED
from settlement.domain.tables.registrar import MONEY_IN, NOT_UNDERSTOOD

FLAG: Final[Columns] = {
    **dict.fromkeys([*CLASS, "flag", "serial"], pl.String),
    "apply_date": pl.Date,
    "count": pl.Int64,
    **dict.fromkeys(["expected", "found"], money.FIGURE),
}

MEANINGS: Final = {
    "shares_differ": ("The shares are not the net amount over the NAV", "份额不等于净额除以净值"),
    "amount_differs": ("The amount is not the shares times the NAV", "金额不等于份额乘以净值"),
    "nav_differs": ("The NAV used is not the one published", "确认净值与公布净值不符"),
    "not_checked": ("No NAV is known for the application day", "缺少申请日净值。未核对"),
    "large_redemption": ("Net redemptions in shares are over the threshold", "巨额赎回"),
    "late_data": ("It was confirmed after the agreed day", "确认晚于约定日期"),
    "no_data": ("The day's confirmations have not come", "当日确认数据未到"),
    "late_money": ("The bank statement lacks net subscriptions that are due", "净申购款未按时到账"),
    "unassigned": ("No fund's share_classes has this fund code", "基金代码未对应任何基金"),
    "unknown_class": ("The fund's share_classes lacks this class", "基金条款中无此份额类别"),
    "not_booked": ("The business is not understood, or not in yuan", "业务无法识别。未入账"),
}

_APPLIED_FOR: Final = (*MONEY_IN, "redemption", "switch_out")


@kept
def confirmation_flags(day: Day) -> pl.DataFrame:
    if flows(day).is_empty():
        return stack([], FLAG)
    parts = [*_mispriced(day), *_not_placed(day), _late_data(day), _large_redemptions(day)]
    return stack(parts, FLAG)


def flags(day: Day) -> pl.DataFrame:
    silent = (
        {"fund": due.fund, "flag": "no_data"} for due in registrar_data(day) if due.due < day.now
    )
    late_money = (
        awaited(day)
        .join(statement_lines(day), on="fund", how="semi")
        .select("fund", flag=pl.lit("late_money"), expected="amount")
    )
    return stack([confirmation_flags(day), frame(silent, FLAG), late_money], FLAG).sort(list(FLAG))


def _mispriced(day: Day) -> Iterator[pl.DataFrame]:
    rows = priced(day)
    sold = pl.col("share_change") < 0
    yield rows.filter(pl.col("expected") != pl.col("found")).with_columns(
        flag=pl.when(sold).then(pl.lit("amount_differs")).otherwise(pl.lit("shares_differ")),
        count=1,
    )
    yield _counted(rows.filter(pl.col("expected").is_null()), "not_checked")
    other_nav = rows.filter(pl.col("nav") != pl.col("published")).with_columns(
        expected=money.rounded(pl.col("published"), 4), found=money.rounded(pl.col("nav"), 4)
    )
    yield _counted(other_nav, "nav_differs", "expected", "found")


def _not_placed(day: Day) -> Iterator[pl.DataFrame]:
    rows = confirmed(day).select(*CLASS, "apply_date", "business")
    yield _counted(rows.filter(fund=UNASSIGNED), "unassigned")
    yield _counted(rows.filter(business=NOT_UNDERSTOOD), "not_booked")
    strangers = [
        {"fund": fund, "share_class": name}
        for fund, name in flows(day).select(CLASS).unique().rows()
        if fund in day.terms.funds
        and (classes := day.terms.funds[fund].identity.share_classes)
        and name not in classes
    ]
    unknown = frame(strangers, dict.fromkeys(CLASS, pl.String))
    yield _counted(rows.join(unknown, on=CLASS), "unknown_class")


def _late_data(day: Day) -> pl.DataFrame:
    applied = flows(day).filter(pl.col("business").is_in(_APPLIED_FOR))
    groups = applied.group_by(*CLASS, "apply_date").agg(pl.col("count").sum())
    return frame(
        (
            {**row, "flag": "late_data"}
            for row in groups.to_dicts()
            if day.date
            > day.trading.shift(row["apply_date"], terms_of(day, row["fund"]).registrar_data_lag)
        ),
        FLAG,
    )


def _large_redemptions(day: Day) -> pl.DataFrame:
    """Over all of a fund's classes, for each application day."""
    threshold = money.lit(day.figure("large_redemption"), money.PRICE)
    before = shares_in(balances.before(day)).group_by("fund").agg(pl.col("shares").sum())
    return (
        flows(day)
        .filter(pl.col("business").is_in(_APPLIED_FOR), pl.col("fund") != UNASSIGNED)
        .group_by("fund", "apply_date")
        .agg(pl.col("count").sum(), found=-pl.col("shares").sum())
        .join(before, on="fund", how="left")
        .with_columns(expected=money.times(pl.col("shares"), threshold, 4))
        .filter(pl.col("found") > pl.col("expected").fill_null(money.lit(0)))
        .with_columns(flag=pl.lit("large_redemption"))
    )


def _counted(rows: pl.DataFrame, flag: str, *also: str) -> pl.DataFrame:
    return (
        rows.group_by(*CLASS, "apply_date", *also)
        .agg(count=pl.len())
        .with_columns(flag=pl.lit(flag))
    )
