"""Dues: money that is booked as owed, and moves the bank when its moment comes.

A subject books what is owed to its own account and registers the due. The ledger carries it,
settles it, and shows it to the funding check and the forecast meanwhile.
"""

from collections.abc import Callable
from datetime import time
from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import BANK
from projections.ledger.debits import timed
from projections.ledger.journal import ENTRY, after_opening, books
from projections.projection import carried, derived
from settlement.domain.clock import MOMENT
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.money import AMOUNT, YUAN

DUE: Final[Columns] = {
    "fund": pl.String,
    "kind": pl.String,  # `net`, `gross`, `registrar`, `reserve` …
    "account": pl.String,  # where it stands until it settles
    "through": pl.String,  # the cash account that it moves; `bank` if null
    "market": pl.String,
    "item": pl.String,  # names a due that settles by itself; those with none are netted
    "cleared": pl.Date,  # today if null
    "settle_date": pl.Date,
    "moves_at": MOMENT,  # final settlement on the settle date if null; but see `timed`
    "amount": AMOUNT,  # positive where the fund receives
    "currency": pl.String,  # yuan if null
    "position": pl.Int64,
    "row": pl.Int64,
}

Source = Callable[[Day], pl.DataFrame]
Change = Callable[[Day, pl.DataFrame], pl.DataFrame]

_SOURCES: dict[str, Source] = {}
_AT_OPENING: dict[str, Source] = {}
_CHANGES: dict[str, Change] = {}


def falls_due(source: Source) -> Source:
    """Register a function that gives some of the dues that arise on a day."""
    _SOURCES[f"{source.__module__}.{source.__name__}"] = source
    return source


def due_at_opening(source: Source) -> Source:
    """The same, for what a fund brings with it on its opening date."""
    _AT_OPENING[f"{source.__module__}.{source.__name__}"] = source
    return source


def reschedules(change: Change) -> Change:
    """Register a function that hands back the day's dues, with some at another moment."""
    _CHANGES[f"{change.__module__}.{change.__name__}"] = change
    return change


@derived
def new_dues(day: Day) -> pl.DataFrame:
    parts = [after_opening(day, source(day)) for _, source in sorted(_SOURCES.items())]
    dues = stack([*parts, *(source(day) for _, source in sorted(_AT_OPENING.items()))], DUE)
    if dues.is_empty():
        return dues
    final = pl.col("settle_date").dt.combine(day.hour("final_settlement"))
    return dues.filter(pl.col("amount") != 0).with_columns(
        pl.col("through").fill_null(BANK),
        pl.col("cleared").fill_null(day.date),
        pl.col("currency").fill_null(YUAN),
        # Word of a due can come after its day. The books then move today, not in the past.
        pl.col("moves_at").fill_null(final).clip(lower_bound=day.at(time.min)),
    )


@derived
def all_dues(day: Day) -> pl.DataFrame:
    """Those brought forward and those new today, settled by now or not."""
    dues = timed(day, stack([open_dues.before(day), new_dues(day)], DUE))
    for _, change in sorted(_CHANGES.items()):
        dues = change(day, dues)
    return dues


@carried("dues", empty(DUE), by_fund=True)
def open_dues(day: Day) -> pl.DataFrame:
    dues = all_dues(day)
    return dues.filter(pl.col("moves_at") > day.now).sort(list(DUE)) if dues.height else dues


@books()
def settlements(day: Day) -> pl.DataFrame:
    """One movement of the bank for each account's net, and one for each item that stands alone."""
    dues = all_dues(day)
    if dues.is_empty():
        return empty(ENTRY)
    alone = pl.len() == 1
    return (
        dues.filter(pl.col("moves_at") <= day.now)
        .group_by(
            "fund",
            "kind",
            "market",
            at="moves_at",
            account="through",
            contra="account",
            unit="currency",
            reference="item",
            maintain_order=True,
        )
        .agg(pl.col("amount").sum(), pl.when(alone).then(pl.col("position", "row").first()))
        .filter(pl.col("amount") != 0)
    )
