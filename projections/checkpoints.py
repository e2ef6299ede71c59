"""Where kept values are kept, and under which key."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Protocol

from settlement.domain.calendar import LONGEST_HOLIDAY
from settlement.domain.clock import ONE_DAY, days
from settlement.domain.facts import Facts, tables
from settlement.domain.standing import HORIZON, Standing


class Checkpoints(Protocol):
    """A cache. Losing any of it changes no answer."""

    def has(self, key: str, name: str) -> bool: ...

    def load(self, key: str, name: str) -> bytes | None: ...

    def save(self, key: str, name: str, value: bytes) -> None: ...

    def discard(self, key: str) -> None: ...


@dataclass
class InMemory:
    values: dict[tuple[str, str], bytes] = field(default_factory=dict)

    def has(self, key: str, name: str) -> bool:
        return (key, name) in self.values

    def load(self, key: str, name: str) -> bytes | None:
        return self.values.get((key, name))

    def save(self, key: str, name: str, value: bytes) -> None:
        self.values[key, name] = value

    def discard(self, key: str) -> None:
        self.values = {place: value for place, value in self.values.items() if place[0] != key}


class Keys:
    """A day's key is a digest of all that its books depend on, so nothing is invalidated in place.

    That is the key before it, the standing data, and the day's own facts.
    """

    def __init__(self, facts: Facts, standing: Standing, first_day: date) -> None:
        self._facts, self._standing, self._first_day = facts, standing, first_day
        self._keys: list[str] = []

    def of(self, day: date) -> str:
        done = self._first_day + len(self._keys) * ONE_DAY
        if done <= day:
            for each, terms in zip(days(done, day), self._standing.digests(done, day), strict=True):
                inputs = f"{self.before(each)} {each} {terms} {self._digests.get(each)}"
                self._keys.append(hashlib.sha256(inputs.encode()).hexdigest())
        return self._keys[(day - self._first_day).days]

    def before(self, day: date) -> str:
        if day > self._first_day:
            return self.of(day - ONE_DAY)
        return str(sorted(item for item in self._digests.items() if item[0] < day))

    def standing(self, day: date) -> str:
        return self._standing.digests(day, day)[0] + self._far_days.get(day, "")

    def facts(self, day: date) -> str | None:
        return self._facts.digests().get(day)

    @cached_property
    def _digests(self) -> Mapping[date, str]:
        own = self._facts.digests()
        return {**own, **{day: own.get(day, "") + marks for day, marks in self._far_days.items()}}

    @cached_property
    def _far_days(self) -> Mapping[date, str]:
        """The calendar around each date that a day's facts name, and that lies past the horizon."""
        found: dict[date, str] = {}
        for table in sorted(tables().values(), key=lambda table: table.name):
            if table.far_date:
                dated = self._facts.rows(table, columns=["day", table.far_date]).drop_nulls()
                for day, far in sorted(dated.unique().rows()):
                    if far - day > HORIZON - LONGEST_HOLIDAY:
                        until = min(far, date.max - 2 * LONGEST_HOLIDAY) + LONGEST_HOLIDAY
                        marks = "".join(map(self._standing.working.mark, days(far, until)))
                        found[day] = found.get(day, "") + marks
        return found
