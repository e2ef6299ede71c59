"""Two tiers: CSDC nets with the custodian, and the custodian with each fund."""

from typing import Final

import polars as pl

from projections.clearing.gross import STANDING, gross_items
from projections.clearing.rows import IS_GUARANTEED, totals, totals_as_filed
from projections.day import Day
from projections.projection import kept, kept_by_fund
from settlement.domain import money
from settlement.domain.errors import OutOfBalance
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.tables.csdc import SUMMARY

OBLIGATION: Final[Columns] = {
    "fund": pl.String,
    "market": pl.String,
    "mode": pl.String,
    "settle_date": pl.Date,
    "amount": money.AMOUNT,
    "currency": pl.String,
    "security": pl.String,  # of a gross item
    "state": pl.String,
}

SUMMARY_CHECK: Final[Columns] = {
    "market": pl.String,
    "stage": pl.String,
    "settle_date": pl.Date,
    "currency": pl.String,
    "rows": money.AMOUNT,
    "summary": money.AMOUNT,
}


@kept_by_fund
def nets(day: Day) -> pl.DataFrame:
    """Each fund's guaranteed net, per market and settlement date. Funds are never set off."""
    rows = totals(day)
    if rows.is_empty():
        return empty(OBLIGATION)
    key = ["fund", "market", "settle_date", "currency"]
    by_fund = (
        rows.lazy()
        .filter(IS_GUARANTEED)
        .group_by(key)
        .agg(amount=pl.col("net").sum(), moves_money=pl.col("moves_money").any())
        .filter("moves_money")
        .with_columns(mode=pl.lit("net"))
        .sort(key)
        .collect()
    )
    _check_against_custodian(day, by_fund)
    return stack([by_fund], OBLIGATION)


def obligations(day: Day) -> pl.DataFrame:
    """The nets, and each gross item on the day that it was first in a file, unless it failed."""
    items = gross_items(day).filter(
        pl.col("state").is_in(STANDING), pl.col("net") != 0, noticed=day.date
    )
    return stack([nets(day), items.with_columns(amount="net", mode=pl.lit("gross"))], OBLIGATION)


@kept
def summary_check(day: Day) -> pl.DataFrame:
    """The sum of the rows beside CSDC's own, for each market whose summary came."""
    markets = day.rows(SUMMARY)["market"].unique()
    if markets.is_empty():
        return empty(SUMMARY_CHECK)
    key = ["market", "stage", "settle_date", "currency"]
    theirs = (
        day.rows(SUMMARY)
        .filter(pl.col("stage") != "memo")
        .with_columns(pl.col("currency").fill_null(money.YUAN))
        .group_by(key)
        .agg(summary=pl.col("net").sum())
    )
    # A summary always has the guaranteed net, but need not list gross notices or results.
    listed = stack(
        [theirs, markets.to_frame().with_columns(stage=pl.lit("cleared"))], SUMMARY_CHECK
    )
    ours = (
        _custodians_totals(day)
        .filter((pl.col("stage") != "result") | pl.col("settled").fill_null(True))
        .group_by(key)
        .agg(rows=pl.col("amount").sum())
        .join(listed, on=["market", "stage"], how="semi")
    )
    both = ours.join(theirs, on=key, how="full", coalesce=True, nulls_equal=True)
    return both.with_columns(pl.col("rows", "summary").fill_null(money.lit(0))).sort(key)


def _custodians_totals(day: Day) -> pl.DataFrame:
    filed = totals_as_filed(day)
    return filed.with_columns(pl.col("currency").fill_null(money.YUAN), amount="net")


def _check_against_custodian(day: Day, by_fund: pl.DataFrame) -> None:
    """The funds' nets, with the unassigned rows, are the custodian's net as the files give it."""
    key = ["market", "currency"]
    files = _custodians_totals(day).filter(stage="cleared").with_columns(-pl.col("amount"))
    sides = [rows.group_by(key).agg(pl.col("amount").sum()) for rows in (files, by_fund)]
    rest = pl.concat(sides).group_by(key).agg(pl.col("amount").sum())
    for market, currency, amount in rest.filter(pl.col("amount") != 0).rows():
        raise OutOfBalance(f"{day.date}: the funds' nets in {market} are {amount} {currency} out")
