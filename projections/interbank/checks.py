"""Business off the exchanges in the evening's reconciliation."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.interbank import deposits, repos
from projections.interbank.settling import MARKET
from projections.interbank.trades import in_transit
from projections.ledger.balances import balances
from projections.projection import carried
from projections.reconciliation.comparing import FIGURES, compared, watched
from projections.reconciliation.plugins import books_trades, checks, not_yet_stated
from projections.reconciliation.sources import sources
from projections.repo.legs import signed
from settlement.domain import money
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.tables.books import MANAGER_TRADES
from settlement.domain.tables.interbank import DEPOSIT_RECEIPTS, FUND_ORDERS, INTERBANK_TRADES

_UNSETTLED: Final[Columns] = {
    "fund": pl.String,
    "security": pl.String,
    "settle_date": pl.Date,
    "quantity": money.AMOUNT,
}
_NOT_AS_AGREED: Final = (
    "The account does not hold the principal of its contracts. List the contract, or put what "
    "was open at the opening in the opening balances.",
    "科目余额与合同本金不符。应补录合同；期初已存续的，应列入期初余额。",
)


@books_trades
def interbank_trades(day: Day) -> pl.DataFrame:
    trades = _where_listed(day, day.rows(INTERBANK_TRADES), ".IB")
    if trades.is_empty():
        return trades
    return trades.with_columns(
        reference="trade_id",
        market=pl.lit(MARKET),
        amount=pl.col("amount") + pl.col("accrued_interest"),
        other_amount="amount",
    )


@books_trades
def confirmed_orders(day: Day) -> pl.DataFrame:
    orders = _where_listed(day, day.rows(FUND_ORDERS), ".OF")
    if orders.is_empty():
        return orders
    sides = {"purchase": "buy", "redemption": "sell"}
    return orders.filter(pl.col("business").is_in(sides), stage="confirmed").with_columns(
        side=pl.col("business").replace(sides), quantity="shares", reference="order_id"
    )


@carried("unsettled_bonds", empty(_UNSETTLED))
def unsettled_bonds(day: Day) -> pl.DataFrame:
    bonds = stack([unsettled_bonds.before(day), in_transit(day)], _UNSETTLED)
    if bonds.is_empty():
        return bonds
    return bonds.filter(pl.col("settle_date") > day.date).sort(list(_UNSETTLED))


@not_yet_stated
def traded_bonds(day: Day) -> pl.DataFrame:
    """The books hold a bond from its trade date, and CCDC and SHCH from its settlement."""
    return unsettled_bonds(day)


@checks
def principal_as_agreed(day: Day) -> pl.DataFrame:
    placed, dealt = deposits.open_deposits(day), repos.interbank_repos(day)
    receipts, earlier = day.rows(DEPOSIT_RECEIPTS), watched(day, "principal")
    if not (placed.height or dealt.height or receipts.height or earlier.height):
        return empty(FIGURES)
    has_started = pl.col("start_date").fill_null(day.date) <= day.date
    out = pl.when(has_started).then(signed(pl.col("principal")))
    name = "{} principal"
    agreed = [
        placed.select("fund", key=pl.format(name, deposits.ACCOUNT), external="principal"),
        receipts.select("fund", key=pl.format(name, deposits.ACCOUNT)),
        dealt.select("fund", key=pl.lit(name.format(repos.ACCOUNT)), external=out),
        earlier,
    ]
    booked = (
        balances(day)
        .filter(unit=money.YUAN)
        .select("fund", key=pl.format(name, "account"), book="balance")
    )
    rows = (
        stack(agreed, FIGURES)
        .filter(pl.col("fund").is_in(sources(day).opened))
        .group_by("fund", "key")
        .agg(pl.col("external").sum())
        .join(booked, ["fund", "key"], "left")
        .with_columns(pl.col("book").fill_null(money.lit(0)))
    )
    return compared(rows, "balance", "principal", _NOT_AS_AGREED)


def _where_listed(day: Day, rows: pl.DataFrame, suffix: str) -> pl.DataFrame:
    """A broker's list knows only the exchanges. Then the holdings are the only check."""
    if rows.is_empty():
        return rows
    theirs = day.scan(MANAGER_TRADES).filter(pl.col("security").str.ends_with(suffix))
    return rows.join(theirs.select("fund").unique().collect(), "fund", "semi")
