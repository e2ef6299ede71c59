"""Business time is Shanghai's wall clock, whatever the machine's zone, and is held naive."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Final
from zoneinfo import ZoneInfo

import polars as pl

SHANGHAI: Final = ZoneInfo("Asia/Shanghai")
MOMENT: Final = pl.Datetime("us")
ONE_DAY: Final = timedelta(days=1)
ALWAYS: Final = date(1990, 1, 1)
"""The day of a fact that names none: before the exchanges opened."""


def end_of(day: date) -> datetime:
    return datetime.combine(day, time(23, 59, 59))


def in_shanghai(moment: datetime) -> datetime:
    """A moment with a zone, as Shanghai's wall clock shows it."""
    return moment.astimezone(SHANGHAI).replace(tzinfo=None)


def days(first: date, last: date) -> Iterator[date]:
    """Every calendar day from the first to the last, both included."""
    return (first + timedelta(days=n) for n in range((last - first).days + 1))
