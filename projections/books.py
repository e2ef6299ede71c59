"""The books at one log position: each day starts from the day before, or from its checkpoint."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, time
from typing import TypeVar

from projections.checkpoints import Checkpoints, InMemory, Keys
from projections.day import Day
from projections.projection import Carried, Kept, Projection
from settlement.discovery import import_all
from settlement.domain.clock import ONE_DAY, days
from settlement.domain.errors import Refused
from settlement.domain.facts import Facts
from settlement.domain.standing import Standing

T = TypeVar("T")

Progress = Callable[[Sequence[date]], Iterable[date]]
"""Hands back the days that are about to be worked through, and may show how far it has got."""

DAYS_IN_MEMORY = 3


class Books:
    """Not for two threads at once."""

    def __init__(
        self,
        facts: Facts,
        checkpoints: Checkpoints | None = None,
        *,
        progress: Progress = iter,
        start: tuple[date, Mapping[str, bytes]] | None = None,
        standing: Standing | None = None,
    ) -> None:
        """`start` gives one day's opening state, so that the days before it need no working."""
        import_all("projections")
        self.facts = facts
        self.standing = standing or Standing.of(facts)
        self.first_day = facts.first_day() or date.max
        self.keys = Keys(facts, self.standing, self.first_day)
        self._checkpoints = checkpoints or InMemory()
        self._progress = progress
        self._start = start
        self._days: dict[tuple[date, time | None], Day] = {}

    def day(self, day: date, at: time | None = None) -> Day:
        """The day at its end, or at a moment."""
        found = self._days.pop((day, at), None) or Day(self, day, at)
        self._days[day, at] = found
        if len(self._days) > DAYS_IN_MEMORY:
            # Not the least recently used: that is often yesterday, which today is about to read.
            del self._days[max(self._days, key=lambda kept: abs(kept[0] - day))]
        return found

    def evaluate(self, projection: Projection[T], day: Day) -> T:
        if not isinstance(projection, Kept) or not day.is_over or day.date < self.first_day:
            return projection.compute(day)
        if isinstance(projection, Carried) and self._is_given(projection, day.date + ONE_DAY):
            given: T = self.opening(projection, day.date + ONE_DAY)
            return given
        if (stored := self._checkpoints.load(self.key(day.date), projection.name)) is not None:
            loaded: T = projection.load(stored)
            return loaded
        if isinstance(projection, Carried):
            # One pass through history then serves everything that this projection reads.
            day.opening(projection)
        worked: T = self.work(projection, day)
        return worked

    def work(self, projection: Kept[T], day: Day) -> T:
        value = projection.compute(day)
        self._checkpoints.save(self.key(day.date), projection.name, projection.dump(value))
        return value

    def opening(self, projection: Carried[T], day: date) -> T:
        if self._is_given(projection, day) and self._start:
            return projection.load(self._start[1][projection.name])
        if day <= self.first_day:
            return projection.initial
        if not self.standing.trading.knows(self.first_day):
            raise Refused(
                f"The books would begin on {self.first_day}, outside the calendar. If that date "
                f"is a mistake, `settle files --date {self.first_day}` finds the file to withdraw."
            )
        since = day
        while since > self.first_day and not self._opens_at_once(projection, since):
            since -= ONE_DAY
        # Oldest first, so that no day waits on the one before and the stack stays shallow.
        for earlier in self._progress(list(days(since, day - ONE_DAY))):
            self.day(earlier).value(projection)
        return self.day(day - ONE_DAY).value(projection)

    def key(self, day: date) -> str:
        return self.keys.of(day)

    def _is_given(self, projection: Carried[T], day: date) -> bool:
        return bool(self._start and self._start[0] == day and projection.name in self._start[1])

    def _opens_at_once(self, projection: Carried[T], day: date) -> bool:
        return self._is_given(projection, day) or self._checkpoints.has(
            self.key(day - ONE_DAY), projection.name
        )
