"""Closing a day. A seal is never changed: a restated day gets another beside it."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

from settlement.domain.calendar import Calendar
from settlement.domain.errors import Conflict, NotFound
from settlement.domain.events import Decision, Recorded
from settlement.domain.facts import Facts


class _OfADay(Decision):
    BEARS_ON_BOOKS = False

    @property
    def aggregate(self) -> str:
        return f"day/{self.day}"


class DayClosed(_OfADay):
    TOPIC = "day.closed"

    seen: int
    """The log position at which the reports were worked out."""
    engine: str
    rules: str
    inputs: str
    """The day's checkpoint key: while it holds, nothing that its books depend on has changed."""
    terms_ahead: str | None = None
    """A digest of the later terms that its reports read, such as tomorrow's top-up hour."""
    verdict: str
    reports: dict[str, str]
    """Each report's digest."""
    opening: str
    """A digest of the books' state at the end of the previous trading day."""
    closing: str
    previous: str | None
    """The digest of the seal recorded before this one."""

    @property
    def digest(self) -> str:
        # Only fields that were stored count, so one added later cannot disturb an old seal.
        stored = self.model_dump(mode="json", exclude_unset=True)
        return hashlib.sha256(json.dumps(stored, sort_keys=True).encode()).hexdigest()


class ReportsSealed(_OfADay):
    """In the commit of its `DayClosed`, and apart from it so that seals can be listed cheaply."""

    TOPIC = "day.reports_sealed"

    parquet: dict[str, bytes]


class StateSealed(_OfADay):
    TOPIC = "day.state_sealed"

    state: dict[str, bytes]


Seal = Recorded[DayClosed]


@dataclass(frozen=True)
class Seals:
    """Every close so far, in the order recorded."""

    made: Sequence[Seal]

    @classmethod
    def of(cls, facts: Facts) -> Self:
        return cls(sorted(facts.decisions(DayClosed), key=lambda seal: seal.position))

    @property
    def days(self) -> list[date]:
        return sorted({seal.decision.day for seal in self.made})

    @property
    def last_digest(self) -> str | None:
        return self.made[-1].decision.digest if self.made else None

    def of_day(self, day: date) -> list[Seal]:
        return [seal for seal in self.made if seal.decision.day == day]

    def one(self, day: date, number: int | None = None) -> Seal:
        """The day's latest seal, or its first, second and so on."""
        seals = self.of_day(day)
        if not seals:
            closed = self.days
            known = f"Closed days run from {closed[0]} to {closed[-1]}." if closed else "No day is."
            raise NotFound(f"{day} has not been closed. {known}")
        if number is not None and not 1 <= number <= len(seals):
            raise NotFound(f"{day} has no seal number {number}: it has {len(seals)}.")
        return seals[(number or 0) - 1]

    def check_order(self, day: date, trading: Calendar) -> None:
        closed = self.days
        if not closed or day in closed:
            return
        if day < closed[0]:
            raise Conflict(f"Days close in order, and the later {closed[0]} is closed already.")
        due = trading.shift(max(each for each in closed if each < day), 1)
        if day != due:
            raise Conflict(f"Days close in order. Close {due} first.")
