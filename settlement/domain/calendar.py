"""Trading days, statutory working days and Stock Connect days. Past what is known, we refuse."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Final

from settlement.domain.clock import ONE_DAY, days
from settlement.domain.errors import Refused
from settlement.domain.terms.holidays import CalendarYear

LONGEST_HOLIDAY: Final = timedelta(days=14)


class UnknownCalendar(Refused):
    def __init__(self, calendar: str, day: date) -> None:
        super().__init__(
            f"The {calendar} calendar is not known for {day}. Ingest a table with the columns "
            f"calendar, date, open that lists the holidays of {day.year}, "
            "1 January and 1 October among them."
        )


class Calendar:
    def __init__(
        self,
        name: str,
        shipped: Iterable[CalendarYear],
        listed: Mapping[date, bool],
        within: "Calendar | None" = None,
    ) -> None:
        """`listed` is the desk's own table. No day is open that `within` has closed."""
        self.name = name
        self._within = within
        # Both are holidays every year, so a table with both lists a year and not one closure.
        loaded = {d.year for d in listed if (d.month, d.day) == (1, 1)}
        loaded &= {d.year for d in listed if (d.month, d.day) == (10, 1)}
        years = [y for y in shipped if not (y.provisional and y.year in loaded)]
        self._years = loaded | {year.year for year in years}
        self._provisional = {year.year for year in years if year.provisional}
        self._exceptions = {day: False for year in years for day in year.closed}
        self._exceptions |= {day: True for year in years for day in year.open}
        self._exceptions |= listed

    def knows(self, day: date) -> bool:
        own = day.year in self._years or day in self._exceptions
        return own and (self._within is None or self._within.knows(day))

    def is_provisional(self, day: date) -> bool:
        return day.year in self._provisional

    def is_open(self, day: date) -> bool:
        if self._within is not None and not self._within.is_open(day):
            return False
        if not self.knows(day):
            raise UnknownCalendar(self.name, day)
        return self._exceptions.get(day, day.weekday() < 5)

    def shift(self, day: date, count: int) -> date:
        """T+count: the count-th open day after the day or, if negative, before it."""
        step = ONE_DAY if count > 0 else -ONE_DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def on_or_after(self, day: date) -> date:
        return day if self.is_open(day) else self.shift(day, 1)

    def open_days(self, first: date, last: date) -> list[date]:
        return [day for day in days(first, last) if self.is_open(day)]

    def count(self, after: date, until: date) -> int:
        """The n for which `until` is T+n."""
        return len(self.open_days(after + ONE_DAY, until))

    def mark(self, day: date) -> str:
        """One letter for all that is known about the day."""
        return "?" if not self.knows(day) else "o" if self.is_open(day) else "x"
