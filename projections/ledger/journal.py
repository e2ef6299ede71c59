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
from settlement.domain.frames import Columns, conform, stack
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
Query = Callable[[Day], pl.LazyFrame]


class Stage(IntEnum):
    BUSINESS = 1
    """What facts and decisions say, and what falls due."""
    COVER = 2
    """What follows from the bank balance after all that: an overdraft and its repayment."""


@dataclass(frozen=True)
class _Booking:
    stage: Stage
    booker: Booker
    one_by_one: Query | None = None


_BOOKINGS: dict[str, _Booking] = {}


def books(stage: Stage = Stage.BUSINESS) -> Callable[[Booker], Booker]:
    """Register a function that gives some of a day's entries. It may leave out null columns."""

    def register(booker: Booker) -> Booker:
        _BOOKINGS[f"{booker.__module__}.{booker.__name__}"] = _Booking(stage, booker)
        return booker

    return register


def books_many(in_sum: Query) -> Callable[[Query], Query]:
    """The same for a query that has an entry for each of a million rows.

    `in_sum` gives those added up as far as it likes, which is all that the balances need.
    """

    def register(query: Query) -> Query:
        booking = _Booking(Stage.BUSINESS, lambda day: in_sum(day).collect(), query)
        _BOOKINGS[f"{query.__module__}.{query.__name__}"] = booking
        return query

    return register


@derived
def business_entries(day: Day) -> pl.DataFrame:
    return stack(_business(day).values(), ENTRY)


@derived
def entries(day: Day) -> pl.DataFrame:
    return stack([business_entries(day), *_cover(day).values()], ENTRY)


def itemised_entries(day: Day) -> pl.LazyFrame:
    many = {name: each.one_by_one for name, each in sorted(_BOOKINGS.items()) if each.one_by_one}
    few = (part for name, part in (_business(day) | _cover(day)).items() if name not in many)
    queries = (_that_count(day, query(day)) for query in many.values())
    return pl.concat([stack(few, ENTRY).lazy(), *queries], how="diagonal")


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
    waiting = _not_yet_open(day)
    return rows.filter(~pl.col("fund").is_in(waiting)) if waiting and rows.height else rows


@derived
def _not_yet_open(day: Day) -> list[str]:
    opened = day.standing.opened
    return [code for code in day.terms.funds if code in opened and opened[code] >= day.date]


def _that_count(day: Day, entries: pl.LazyFrame) -> pl.LazyFrame:
    if waiting := _not_yet_open(day):
        entries = entries.filter(~pl.col("fund").is_in(waiting))
    return entries if day.is_over else entries.filter(pl.col("at") <= day.now)


@derived
def _business(day: Day) -> dict[str, pl.DataFrame]:
    return _booked(day, Stage.BUSINESS)


@derived
def _cover(day: Day) -> dict[str, pl.DataFrame]:
    return _booked(day, Stage.COVER)


def _booked(day: Day, stage: Stage) -> dict[str, pl.DataFrame]:
    """The entries of each booker that has any."""
    parts = {}
    for name, booking in sorted(_BOOKINGS.items()):
        if booking.stage is stage and not (part := booking.booker(day)).is_empty():
            if blank := [column for column in _REQUIRED if part[column].has_nulls()]:
                raise OutOfBalance(f"{day.date}: {name} booked an entry with no {blank[0]}")
            parts[name] = _that_count(day, conform(part, ENTRY).lazy()).collect()
    return parts
