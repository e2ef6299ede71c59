"""Interbank bonds are held from the trade date, and settle on statutory working days."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.interbank.settling import (
    DVP,
    INTERBANK,
    MARKET,
    left_at_opening,
    of_the_day,
    routed,
)
from projections.ledger.accounts import HELD, INCOME, INVESTMENTS
from projections.ledger.dues import DUE, due_at_opening, falls_due
from projections.ledger.journal import ENTRY, books
from projections.ledger.opening import opening_entries, unsettled_at_opening
from settlement.domain import money
from settlement.domain.frames import empty, stack
from settlement.domain.tables.interbank import DVP_TRANSFERS, INTERBANK_INCOME, INTERBANK_TRADES

CLEARING: Final = f"clearing:{MARKET}"

_BUYS: Final = pl.col("side") == "buy"
_DIRTY: Final = pl.col("amount") + pl.col("accrued_interest")
_CASH: Final = pl.when(_BUYS).then(-_DIRTY).otherwise(_DIRTY)
_CHANGE: Final = pl.when(_BUYS).then("quantity").otherwise(-pl.col("quantity"))
_REDEEMED: Final = pl.col("principal").fill_null(money.lit(0))


@books()
def bond_entries(day: Day) -> pl.DataFrame:
    trades, income = day.rows(INTERBANK_TRADES), day.rows(INTERBANK_INCOME)
    if trades.is_empty() and income.is_empty():
        return empty(ENTRY)
    parts = [
        _cash(trades, "trade", INVESTMENTS, _CASH),
        _bonds(trades, "trade", _CHANGE),
        _cash(income, "coupon", INCOME, pl.col("coupon")),
        _cash(income, "redemption", INVESTMENTS, _REDEEMED),
        _bonds(income, "redemption", -pl.col("quantity")),
    ]
    entries = stack(parts, ENTRY).filter(pl.col("amount") != 0)
    return entries.with_columns(at=pl.lit(day.at(day.hour("market_close"))), market=pl.lit(MARKET))


@falls_due
def bond_dues(day: Day) -> pl.DataFrame:
    parts = [
        of_the_day(day, INTERBANK_TRADES, _of_trades),
        of_the_day(day, INTERBANK_INCOME, _of_income),
        of_the_day(day, DVP_TRANSFERS, _of_transfers),
    ]
    return stack(parts, DUE)


@due_at_opening
def unsettled_trades(day: Day) -> pl.DataFrame:
    if opening_entries(day).is_empty() and not day.standing.opened_on(day.date):
        return empty(DUE)
    items = (
        unsettled_at_opening(day)
        .filter(market=MARKET, kind="trade")
        .with_columns(kind=pl.lit(INTERBANK), item=pl.format("opening item {}", "row"))
    )
    return stack([items, left_at_opening(day, INTERBANK_TRADES, _of_trades)], DUE)


def in_transit(day: Day) -> pl.DataFrame:
    """The day's trades that settle later."""
    trades = day.rows(INTERBANK_TRADES)
    if trades.is_empty():
        return trades
    later = _dated(day, trades).filter(pl.col("settle_date") > day.date)
    return later.with_columns(market=pl.lit(MARKET), quantity=_CHANGE, net=_CASH)


def _dated(day: Day, trades: pl.DataFrame) -> pl.DataFrame:
    speeds = trades.filter(pl.col("settle_date").is_null()).select("day", "settle_days").unique()
    working = day.standing.working
    worked_out = pl.Series(
        [working.on_or_after(working.shift(*speed)) for speed in speeds.rows()], dtype=pl.Date
    )
    dated = trades.join(
        speeds.with_columns(worked_out=worked_out), speeds.columns, "left", maintain_order="left"
    )
    return dated.with_columns(settle_date=pl.coalesce("settle_date", "worked_out"))


def _of_trades(day: Day, trades: pl.DataFrame) -> pl.DataFrame:
    dues = _dated(day, trades).with_columns(account=pl.lit(CLEARING), item="trade_id", amount=_CASH)
    return routed(day, dues)


def _of_income(day: Day, income: pl.DataFrame) -> pl.DataFrame:
    dues = income.with_columns(
        account=pl.lit(CLEARING),
        item="security",
        settle_date="day",
        amount=pl.col("coupon") + _REDEEMED,
    )
    return routed(day, dues)


def _of_transfers(day: Day, transfers: pl.DataFrame) -> pl.DataFrame:
    amount = pl.col("amount")
    return transfers.with_columns(
        kind=pl.lit(INTERBANK),
        market=pl.lit(MARKET),
        account=DVP,
        item="transfer_id",
        settle_date="day",
        amount=pl.when(direction="in").then(-amount).otherwise(amount),
    )


def _cash(rows: pl.DataFrame, kind: str, contra: str, amount: pl.Expr) -> pl.DataFrame:
    return rows.with_columns(
        kind=pl.lit(kind),
        account=pl.lit(CLEARING),
        contra=pl.lit(contra),
        unit=pl.lit(money.YUAN),
        amount=amount,
        reference="security",
    )


def _bonds(rows: pl.DataFrame, kind: str, quantity: pl.Expr) -> pl.DataFrame:
    return rows.with_columns(
        kind=pl.lit(kind),
        account=pl.lit(HELD),
        contra=pl.lit(INVESTMENTS),
        unit="security",
        amount=quantity,
    )
