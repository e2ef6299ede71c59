"""Entries. Each moves an amount between two accounts of one fund, so none can cross funds."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Final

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

Booker = Callable[[Day], pl.DataFrame]


class Stage(IntEnum):
    BUSINESS = 1
    """What facts and decisions say, and what falls due."""
    COVER = 2
    """What follows from the bank balance after all that: an overdraft and its repayment."""


@dataclass(frozen=True)
class _Booking:
    stage: Stage
    one_by_one: Booker
    in_sum: Booker | None


_BOOKINGS: dict[str, _Booking] = {}


def books(
    stage: Stage = Stage.BUSINESS, *, in_sum: Booker | None = None
) -> Callable[[Booker], Booker]:
    """Register a function that gives some of a day's entries. It may leave out null columns.

    One that has an entry for each of a million rows gives `in_sum` too: the same, added up as far
    as it likes. Balances come from those, and only the journal and a trace need each entry.
    """

    def register(booker: Booker) -> Booker:
        _BOOKINGS[f"{booker.__module__}.{booker.__name__}"] = _Booking(stage, booker, in_sum)
        return booker

    return register


@derived
def business_entries(day: Day) -> pl.DataFrame:
    return _entries_of(day, Stage.BUSINESS)


@derived
def entries(day: Day) -> pl.DataFrame:
    return stack([business_entries(day), _entries_of(day, Stage.COVER)], ENTRY)


def itemised_entries(day: Day) -> pl.DataFrame:
    return stack((_entries_of(day, stage, itemised=True) for stage in Stage), ENTRY)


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


def _entries_of(day: Day, stage: Stage, *, itemised: bool = False) -> pl.DataFrame:
    parts = []
    for name, booking in sorted(_BOOKINGS.items()):
        if booking.stage is not stage:
            continue
        part = booking.in_sum(day) if booking.in_sum and not itemised else booking.one_by_one(day)
        if not part.is_empty():
            if blank := [column for column in _REQUIRED if part[column].has_nulls()]:
                raise OutOfBalance(f"{day.date}: {name} booked an entry with no {blank[0]}")
            parts.append(after_opening(day, part))
    booked = stack(parts, ENTRY)
    return booked if day.is_over else booked.filter(pl.col("at") <= day.now)
