"""The day's clearing rows, each with its fund and business.

Nearly all are guaranteed trades, of which the evening needs only sums. So those are never held:
`totals` and `quantities` have the sums, `other_rows` has the rest, and `clearing_rows` is a query.
"""

from typing import Final

import polars as pl

from projections.clearing.owners import businesses, with_business, with_fund
from projections.day import Day
from projections.projection import derived, kept_by_fund
from settlement.domain import money
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.tables.csdc import CLEARING

CLEARED: Final[Columns] = {**CLEARING.stored_schema, "fund": pl.String, "business": pl.String}

REPO: Final = ("repo_start", "repo_maturity", "agreement_repo")
NEW_ISSUE: Final = ("ipo", "listing")
"""`projections.clearing.ipo` books these rows' securities."""
NO_CHANGE_IN_HOLDING: Final = (*REPO, "pledge", "lock", "notice")

IS_GUARANTEED: Final = pl.col("stage") == "cleared"
_HAS_SETTLED: Final = (pl.col("stage") == "result") & pl.col("settled").fill_null(True)
IS_BOOKED: Final = IS_GUARANTEED | _HAS_SETTLED
"""Guaranteed business books when it is cleared, and gross business when it has settled."""
IS_UNEVEN: Final = (pl.col("amount") + pl.col("fees") != pl.coalesce("foreign_net", "net")) & (
    pl.col("stage") != "memo"
)

_QUANTITY: Final[Columns] = {
    name: CLEARED[name]
    for name in [
        "fund",
        "market",
        "account",
        "security",
        "settle_date",
        "stage",
        "settled",
        "business",
        "quantity",
    ]
}


@kept_by_fund
def totals_as_filed(day: Day) -> pl.DataFrame:
    """From the files' own rows, before the terms give any a meaning."""
    return (
        day.scan(CLEARING)
        .group_by(
            *("source", "market", "account", "code", "stage", "mode", "settled"),
            *("settle_date", "currency", "is_bond"),
            has_side=pl.col("side").is_not_null(),
            pays=pl.col("amount") < 0,
        )
        .agg(
            pl.col("amount", "net").sum(),
            moves_money=(pl.col("net") != 0).any(),
            has_uneven=IS_UNEVEN.any(),
        )
        .collect()
    )


@derived
def totals(day: Day) -> pl.DataFrame:
    """The money of the rows that differ only in their securities, in no particular order."""
    filed = totals_as_filed(day)
    if filed.is_empty():
        return empty({**filed.schema, "fund": pl.String, "business": pl.String})
    return _with_meaning(day, filed.lazy()).collect()


@derived
def quantities(day: Day) -> pl.DataFrame:
    """The change in each holding: a row for all its guaranteed trades, and one for each other."""
    if totals(day).is_empty():
        return empty(_QUANTITY)
    holding = ["market", "account", "security", "settle_date"]
    trades = _completed(day, day.scan(CLEARING).filter(_is_trade(day)))
    summed = with_fund(day, trades.group_by(holding).agg(pl.col("quantity").sum())).collect()
    traded = summed.with_columns(stage=pl.lit("cleared"), business=pl.lit("trade"))
    return stack([traded, other_rows(day)], _QUANTITY)


@derived
def other_rows(day: Day) -> pl.DataFrame:
    """Every row that is not a guaranteed trade, whatever its stage."""
    if totals(day).is_empty() or totals(day).select(_is_trade(day).all()).item():
        return empty(CLEARED)
    return _with_meaning(day, day.scan(CLEARING).filter(~_is_trade(day))).collect()


def trade_rows(day: Day) -> pl.LazyFrame:
    """The guaranteed trades."""
    trades = _completed(day, day.scan(CLEARING).filter(_is_trade(day)))
    return with_fund(day, trades).with_columns(business=pl.lit("trade"))


def clearing_rows(day: Day) -> pl.LazyFrame:
    if totals(day).is_empty():
        return empty(CLEARED).lazy()
    return _with_meaning(day, day.scan(CLEARING))


@derived
def _businesses(day: Day) -> pl.DataFrame:
    return businesses(day, totals_as_filed(day))


@derived
def _is_trade(day: Day) -> pl.Expr:
    """Said of a row as it was filed, so that a scan can pass over the others."""
    codes = _businesses(day).filter(business="trade").group_by("market").agg("code").rows()
    listed = [(pl.col("market") == market) & pl.col("code").is_in(own) for market, own in codes]
    return (IS_GUARANTEED & pl.any_horizontal(False, *listed)).fill_null(False)


def _with_meaning(day: Day, rows: pl.LazyFrame) -> pl.LazyFrame:
    rows = with_business(with_fund(day, _completed(day, rows)), _businesses(day))
    if "quantity" not in rows.collect_schema():
        return rows
    stays = pl.col("business").is_in(NO_CHANGE_IN_HOLDING) & (pl.col("quantity") != 0)
    return rows.with_columns(quantity=pl.when(stays).then(money.lit(0)).otherwise("quantity"))


def _completed(day: Day, rows: pl.LazyFrame) -> pl.LazyFrame:
    filed = totals_as_filed(day)
    if filed["settle_date"].has_nulls():
        usual = pl.when(mode="net").then(day.trading.shift(day.date, 1)).otherwise(day.date)
        rows = rows.with_columns(pl.col("settle_date").fill_null(usual))
    if filed["currency"].has_nulls():
        rows = rows.with_columns(pl.col("currency").fill_null(money.YUAN))
    return rows
