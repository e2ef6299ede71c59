"""The trades that need a closer look. A large day is screened some funds at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import polars as pl

from projections.clearing.rows import clearing_rows
from projections.day import Day
from projections.projection import derived
from projections.reconciliation.trades.comparison import take_apart
from projections.reconciliation.trades.screen import screened
from projections.reconciliation.trades.sides import (
    EVERY_FUND,
    at_the_exchange,
    book_trades,
    comparable,
)
from projections.reconciliation.trades.trade import Difference

ROWS_AT_ONCE: Final = 1_250_000

Sides = tuple[pl.DataFrame, pl.DataFrame]


@dataclass(frozen=True)
class Doubtful:
    with_manager: Sides
    with_exchange: Sides
    apart: list[Difference]
    """What a person has unmatched."""
    traded: set[str]
    """The funds that have trades in the book."""
    at_the_exchange: set[str]
    """Those that have trades in the exchange's file."""


@derived
def doubtful(day: Day) -> Doubtful:
    count = -(-clearing_rows(day).height // ROWS_AT_ONCE)
    if count <= 1:
        return _of_part(day, EVERY_FUND)
    parts = [_of_part(day, pl.col("fund").hash() % count == n) for n in range(count)]
    return Doubtful(
        _joined([part.with_manager for part in parts]),
        _joined([part.with_exchange for part in parts]),
        [each for part in parts for each in part.apart],
        {fund for part in parts for fund in part.traded},
        {fund for part in parts for fund in part.at_the_exchange},
    )


def _of_part(day: Day, part: pl.Expr) -> Doubtful:
    book = book_trades(day, part)
    ours, theirs, apart = take_apart(day, *comparable(day, book, part))
    with_manager = screened(ours, theirs)
    ours, theirs = at_the_exchange(day, book, part)
    traded, listed = (set(rows["fund"].unique()) for rows in (book, theirs))
    return Doubtful(with_manager, screened(ours, theirs), apart, traded, listed)


def _joined(parts: Sequence[Sides]) -> Sides:
    ours, theirs = map(pl.concat, zip(*parts, strict=True))
    return ours, theirs
