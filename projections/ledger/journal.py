"""Entries. Each moves an amount between two accounts of one fund, so none can cross funds."""

from collections.abc import Callable
from enum import IntEnum
from typing import Final, TypeVar

import polars as pl

from projections.day import Day
from projections.projection import derived
from settlement.domain.clock import MOMENT
from settlement.domain.errors import OutOfBalance
from settlement.domain.frames import Columns, stack
from settlement.domain.money import AMOUNT

ENTRY: Final[Columns] = {
    "fund": pl.String,
    "at": MOMENT,
    "kind": pl.String,  # the business: `trade`, `dividend`, `net`, `top_up` …
    "account": pl.String,  # gains the amount
    "contra": pl.String,  # loses it
    "unit": pl.String,
    "amount": AMOUNT,
    "market": pl.String,
    "reference": pl.String,
    # The fact or decision behind it; null where it is worked out from many.
    "position": pl.Int64,
    "row": pl.Int64,
}
_REQUIRED: Final = ("fund", "at", "kind", "account", "contra", "unit", "amount")
_SUMMED_BY: Final = ("fund", "at", "kind", "account", "contra", "unit", "market")

Booker = Callable[[Day], pl.DataFrame | pl.LazyFrame]
B = TypeVar("B", bound=Booker)


class Stage(IntEnum):
    BUSINESS = 1
    """What facts and decisions say, and what falls due."""
    COVER = 2
    """What follows from the bank balance after all that: an overdraft and its repayment."""


_BOOKERS: dict[str, tuple[Stage, Booker]] = {}


def books(stage: Stage = Stage.BUSINESS) -> Callable[[B], B]:
    """Register a function that gives some of a day's entries. It may leave out null columns.

    One that has an entry for each of a million rows returns them lazily. They are then summed by
    account without ever being held, and itemised only for the journal and a trace.
    """

    def register(booker: B) -> B:
        _BOOKERS[f"{booker.__module__}.{booker.__name__}"] = (stage, booker)
        return booker

    return register


@derived
def business_entries(day: Day) -> pl.DataFrame:
    return _entries_of(day, Stage.BUSINESS)


@derived
def entries(day: Day) -> pl.DataFrame:
    return stack([business_entries(day), _entries_of(day, Stage.COVER)], ENTRY)


def itemised_entries(day: Day) -> pl.DataFrame:
    return stack((_entries_of(day, stage, pl.LazyFrame.collect) for stage in Stage), ENTRY)


def postings(entries: pl.DataFrame, account: str | None = None) -> pl.DataFrame:
    """Both sides of each entry, a row each; or only those of one account."""
    sides = []
    for own, other, sign in (("account", "contra", 1), ("contra", "account", -1)):
        side = entries if account is None else entries.filter(pl.col(own) == account)
        amount = pl.col("amount") if sign > 0 else -pl.col("amount")
        sides.append(side.with_columns(account=pl.col(own), contra=pl.col(other), amount=amount))
    return stack(sides, ENTRY)


def after_opening(day: Day, rows: pl.DataFrame) -> pl.DataFrame:
    """Nothing dated on or before a fund's opening date is booked again."""
    opened = day.standing.opened
    waiting = [code for code in day.terms.funds if code in opened and opened[code] >= day.date]
    return rows.filter(~pl.col("fund").is_in(waiting)) if waiting and rows.height else rows


def _summed(entries: pl.LazyFrame) -> pl.DataFrame:
    key = [name for name in _SUMMED_BY if name in entries.collect_schema()]
    return entries.group_by(key).agg(pl.col("amount").sum()).collect()


def _entries_of(
    day: Day, stage: Stage, collect: Callable[[pl.LazyFrame], pl.DataFrame] = _summed
) -> pl.DataFrame:
    parts = []
    for name, (own_stage, booker) in sorted(_BOOKERS.items()):
        if own_stage is not stage:
            continue
        given = booker(day)
        part = collect(given) if isinstance(given, pl.LazyFrame) else given
        if not part.is_empty():
            if blank := [column for column in _REQUIRED if part[column].has_nulls()]:
                raise OutOfBalance(f"{day.date}: {name} booked an entry with no {blank[0]}")
            parts.append(after_opening(day, part))
    booked = stack(parts, ENTRY)
    return booked if day.is_over else booked.filter(pl.col("at") <= day.now)
