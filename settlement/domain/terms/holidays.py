"""A whole year of one calendar, as settle ships it."""

from datetime import date
from typing import Literal

from settlement.domain.terms.base import Block

CalendarName = Literal["trading", "working", "connect"]


class CalendarYear(Block):
    KIND = "holidays"

    calendar: CalendarName
    year: int
    closed: tuple[date, ...]
    """Weekdays that are closed. For `connect`, those beyond the exchanges' own."""
    open: tuple[date, ...] = ()
    """Weekend days that are worked."""
    provisional: bool = False

    @property
    def key(self) -> str:
        return f"{self.calendar}/{self.year}"
