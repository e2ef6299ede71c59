"""CSDC's figures are booked as they are: a dispute never delays settlement."""

from typing import Final

import polars as pl

from projections.clearing.gross import gross_items
from projections.clearing.ipo import LISTED_CODE
from projections.clearing.movements import booked_movements
from projections.clearing.netting import nets
from projections.clearing.rows import IS_BOOKED, NEW_ISSUE, clearing_rows, quantities, totals
from projections.day import Day
from projections.ledger.accounts import EXPENSES, HELD, INCOME, INVESTMENTS, of_market
from projections.ledger.dues import DUE, due_at_opening, falls_due
from projections.ledger.journal import ENTRY, books_many
from projections.ledger.opening import opening_entries, unsettled_at_opening
from settlement.domain.frames import empty, stack
from settlement.domain.money import YUAN
from settlement.domain.names import CONNECT_MARKETS

_EARNED: Final = ("dividend", "coupon", "other_cash")
_SPENT: Final = ("tax", "portfolio_fee")
_ADDRESS: Final = ("position", "row")
_T_PLUS_1: Final = ("clearing:SH", "clearing:SZ", "clearing:BJ")


def _cash_in_sum(day: Day) -> pl.LazyFrame:
    return _cash(day, totals(day).lazy())


@books_many(_cash_in_sum)
def cash_entries(day: Day) -> pl.LazyFrame:
    about = pl.when(business="ipo").then(LISTED_CODE).otherwise("security")
    return _cash(day, clearing_rows(day), *_ADDRESS, about.alias("reference"))


def _securities_in_sum(day: Day) -> pl.LazyFrame:
    return _securities(day, quantities(day).lazy())


@books_many(_securities_in_sum)
def securities_entries(day: Day) -> pl.LazyFrame:
    return _securities(day, clearing_rows(day), *_ADDRESS)


def _cash(day: Day, rows: pl.LazyFrame, *also: str | pl.Expr) -> pl.LazyFrame:
    if totals(day).is_empty():
        return empty(ENTRY).lazy()
    business = pl.col("business")
    contra = (
        pl.when(business.is_in(_EARNED))
        .then(pl.lit(INCOME))
        .when(business.is_in(_SPENT))
        .then(pl.lit(EXPENSES))
        .when(business.is_in(["repo_start", "repo_maturity"]))
        .then(of_market("repo"))
        .when(business == "agreement_repo")
        .then(of_market("agreement_repo"))
        .when(business == "risk_fund")
        .then(of_market("margin"))
        .otherwise(pl.lit(INVESTMENTS))
    )
    return rows.filter(IS_BOOKED, pl.col("net") != 0).select(
        *_from_row(day),
        *also,
        account=of_market("clearing"),
        contra=contra,
        unit="currency",
        amount="net",
    )


def _securities(day: Day, rows: pl.LazyFrame, *also: str) -> pl.LazyFrame:
    if totals(day).is_empty() and booked_movements(day).is_empty():
        return empty(ENTRY).lazy()
    parts = (
        each.select(
            *_from_row(day),
            *also,
            account=pl.lit(HELD),
            contra=pl.lit(INVESTMENTS),
            unit="security",
            amount="quantity",
        )
        for each in (rows.filter(IS_BOOKED), booked_movements(day).lazy())
    )
    moves = (pl.col("amount") != 0) & pl.col("unit").is_not_null()
    return pl.concat(parts).filter(moves, ~pl.col("kind").is_in(NEW_ISSUE))


@falls_due
def net_dues(day: Day) -> pl.DataFrame:
    """Stock Connect has hours of its own, and is in `projections.connect`."""
    if nets(day).is_empty():
        return empty(DUE)
    mainland = nets(day).filter(~pl.col("market").is_in(CONNECT_MARKETS))
    return mainland.with_columns(kind="mode", account=of_market("clearing"))


@falls_due
def gross_dues(day: Day) -> pl.DataFrame:
    items = gross_items(day)
    if items.is_empty():
        return empty(DUE)
    morning = pl.col("usable_on").dt.combine(day.hour("late_proceeds_usable_at"))
    return items.filter(state="settled").with_columns(
        kind=pl.lit("gross"),
        account=of_market("clearing"),
        amount="net",
        moves_at=pl.when(pl.col("usable_on") > pl.col("settle_date")).then(morning),
    )


@due_at_opening
def trades_unsettled_at_opening(day: Day) -> pl.DataFrame:
    """The open items, and any more of an opening clearing balance, which is yesterday's net."""
    if opening_entries(day).is_empty():
        return empty(DUE)
    items = unsettled_at_opening(day).filter(pl.col("account").is_in(_T_PLUS_1))
    itemised = items.select("fund", "account", unit=pl.lit(YUAN), amount=-pl.col("amount"))
    rest = (
        stack([opening_entries(day), itemised], ENTRY)
        .filter(pl.col("account").is_in(_T_PLUS_1))
        .group_by("fund", "account", currency="unit", maintain_order=True)
        .agg(pl.col("amount").sum())
        .with_columns(
            market=pl.col("account").str.strip_prefix("clearing:"),
            settle_date=pl.lit(day.trading.shift(day.date, 1)),
        )
    )
    return stack([items, rest], DUE).with_columns(kind=pl.lit("net"))


def _from_row(day: Day) -> list[pl.Expr]:
    return [
        pl.col("fund", "market"),
        pl.lit(day.at(day.hour("market_close"))).alias("at"),
        pl.col("business").alias("kind"),
    ]
