"""Cleared gross, settled net: each flow is owed by itself, and the ledger nets a day's dues."""

from datetime import time

import polars as pl

from projections.day import Day
from projections.ledger.accounts import CAPITAL, REGISTRAR, SHARES
from projections.ledger.dues import DUE, due_at_opening, falls_due
from projections.ledger.journal import ENTRY, books
from projections.ledger.opening import unsettled_at_opening
from projections.registrar.confirmed import flows, terms_of
from settlement.domain.frames import empty, stack
from settlement.domain.money import YUAN
from settlement.domain.tables.books import OPEN_ITEMS
from settlement.domain.tables.registrar import DIVIDEND


@books()
def capital_entries(day: Day) -> pl.DataFrame:
    if flows(day).is_empty():
        return empty(ENTRY)
    rows = flows(day).with_columns(
        at=pl.lit(day.at(time.min)),
        kind="business",
        contra=pl.lit(CAPITAL),
        reference="share_class",
    )
    cash = rows.with_columns(account=pl.lit(REGISTRAR), unit=pl.lit(YUAN), amount="cash")
    shares = rows.with_columns(
        account=pl.lit(f"{SHARES}:") + pl.col("share_class"), unit=pl.lit(SHARES), amount="shares"
    )
    return stack([cash, shares], ENTRY).filter(pl.col("amount") != 0)


@falls_due
def registrar_dues(day: Day) -> pl.DataFrame:
    if flows(day).is_empty():
        return empty(DUE)
    owed = flows(day).filter(pl.col("cash") != 0).with_columns(amount="cash")
    # A distribution is no part of the net: it has an instruction and a payment of its own.
    dividends = _as_dues(day, owed.filter(business=DIVIDEND)).with_columns(
        kind=pl.lit(DIVIDEND), item=pl.format(f"{DIVIDEND} {{}}", "settle_date")
    )
    return stack([_as_dues(day, owed.filter(pl.col("business") != DIVIDEND)), dividends], DUE)


@due_at_opening
def registrar_dues_at_opening(day: Day) -> pl.DataFrame:
    if day.rows(OPEN_ITEMS).is_empty():
        return empty(DUE)
    return _as_dues(day, unsettled_at_opening(day).filter(kind=REGISTRAR))


def _as_dues(day: Day, rows: pl.DataFrame) -> pl.DataFrame:
    # One hour whichever way the money goes: only dues of the same moment are netted.
    hours = {fund: terms_of(day, fund).registrar_in_by for fund in rows["fund"].unique()}
    hour = pl.col("fund").replace_strict(hours, default=None, return_dtype=pl.Time)
    return rows.select(
        pl.col("fund", "settle_date", "amount", "position", "row"),
        kind=pl.lit(REGISTRAR),
        account=pl.lit(REGISTRAR),
        moves_at=pl.col("settle_date").dt.combine(hour),
    )
