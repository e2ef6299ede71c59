"""Standing data at one log position: funds, presets, rules and calendars, each dated."""

import hashlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property
from typing import Any, Self, TypeVar, cast

from pydantic import ValidationError

from settlement.domain.calendar import Calendar
from settlement.domain.clock import days
from settlement.domain.errors import TooNew
from settlement.domain.facts import Facts
from settlement.domain.fund import Fund, Terms
from settlement.domain.tables.books import OPENING
from settlement.domain.tables.standing import CALENDAR, DESK, TERMS
from settlement.domain.terms.base import Block, known_keys
from settlement.domain.terms.holidays import CalendarYear
from settlement.domain.terms_file import Entry, shipped_entries

B = TypeVar("B", bound=Block)

HORIZON = timedelta(days=200)
"""How far ahead a day's books may look in a calendar: past the longest repo's 182 days."""


class InForce:
    """The terms that hold from one change to the next."""

    def __init__(self, entries: Sequence[Entry], opened: Mapping[str, date]) -> None:
        self._opened = opened
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            self._entries[entry.kind].append(entry)
        self._blocks: dict[str, Mapping[str, Block]] = {}

    @cached_property
    def presets(self) -> Mapping[str, Mapping[str, Any]]:
        presets: dict[str, dict[str, Any]] = defaultdict(dict)
        for entry in self._entries["preset"]:
            presets[entry.key.rpartition("/")[0]] |= entry.values
        return dict(presets)

    @cached_property
    def funds(self) -> Mapping[str, Fund]:
        own: dict[str, dict[str, Any]] = defaultdict(dict)
        for entry in self._entries["fund"]:
            own[entry.key] |= entry.values
        return {
            code: Fund({**self.presets.get(str(values.get("terms")), {}), **values})
            for code, values in sorted(own.items())
        }

    @cached_property
    def custodian(self) -> Terms:
        return Terms({k: v for e in self._entries["custodian"] for k, v in e.values.items()})

    def blocks(self, kind: type[B]) -> Mapping[str, B]:
        """The latest block of each key. Where blocks overlap, let the later one win."""
        if kind.KIND not in self._blocks:
            latest = {entry.key: entry for entry in self._entries[kind.KIND]}
            in_order = (e for e in self._entries[kind.KIND] if latest[e.key] is e)
            self._blocks[kind.KIND] = {e.key: _block(kind, e) for e in in_order}
        return cast(Mapping[str, B], self._blocks[kind.KIND])

    @cached_property
    def digest(self) -> str:
        lines = [
            f"{e.kind} {e.day} {e.key} {e.body} {e.kind == 'fund' and self._opened.get(e.key)}"
            for kind in sorted(self._entries.keys() - {CalendarYear.KIND})
            for e in self._entries[kind]
        ]
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()


class Standing:
    def __init__(
        self,
        entries: Iterable[Entry] = (),
        listed_days: Iterable[tuple[str, date, bool]] = (),
        opened: Mapping[str, date] | None = None,
    ) -> None:
        self._stored = tuple(entries)
        self._listed_days = tuple(listed_days)
        self.opened: Mapping[str, date] = opened or {}
        """The day of each fund's opening balances."""
        self._in_force: dict[int, InForce] = {}

    @classmethod
    def of(cls, facts: Facts) -> Self:
        terms = facts.rows(TERMS, columns=["source", "kind", "key", "day", "body", "row"])
        return cls(
            (_understood(Entry(**row)) for row in terms.iter_rows(named=True)),
            facts.rows(CALENDAR, columns=["calendar", "day", "open"]).iter_rows(),
            dict(facts.rows(OPENING, columns=["fund", "day"]).unique().iter_rows()),
        )

    def with_entries(self, entries: Iterable[Entry]) -> "Standing":
        return Standing((*self._stored, *entries), self._listed_days, self.opened)

    def of_funds(self, funds: Collection[str]) -> "Standing":
        """As if there were no other funds."""
        stored = (e for e in self._stored if e.kind != "fund" or e.key in funds)
        opened = {fund: day for fund, day in self.opened.items() if fund in funds}
        return Standing(stored, self._listed_days, opened)

    @cached_property
    def entries(self) -> Sequence[Entry]:
        """Oldest first. What the log has never heard of comes from this release."""
        pinned = [e for e in self._stored if e.source != DESK]
        keys, bodies = {(e.kind, e.key) for e in pinned}, ((e.kind, e.body) for e in pinned)
        unheard = [e for e in shipped_entries(frozenset(bodies)) if (e.kind, e.key) not in keys]
        return sorted([*unheard, *self._stored], key=lambda e: (e.day, e.source == DESK, e.key))

    def opened_on(self, day: date) -> list[str]:
        return [fund for fund, opened in self.opened.items() if opened == day]

    def on(self, day: date = date.max) -> InForce:
        count = bisect_right(self.entries, day, key=lambda entry: entry.day)
        if count not in self._in_force:
            self._in_force[count] = InForce(self.entries[:count], self.opened)
        return self._in_force[count]

    @cached_property
    def trading(self) -> Calendar:
        return self._calendar("trading")

    @cached_property
    def working(self) -> Calendar:
        return self._calendar("working")

    @cached_property
    def connect(self) -> Calendar:
        return self._calendar("connect", within=self.trading)

    def digests(self, first: date, last: date) -> list[str]:
        """For each day, all the standing data that its books may depend on."""
        marks = [
            self.trading.mark(day) + self.working.mark(day) + self.connect.mark(day)
            for day in days(first - HORIZON, last + HORIZON)
        ]
        width = 2 * HORIZON.days + 1
        return [
            self.on(day).digest + "".join(marks[n : n + width])
            for n, day in enumerate(days(first, last))
        ]

    def _calendar(self, name: str, within: Calendar | None = None) -> Calendar:
        years = [y for y in self.on().blocks(CalendarYear).values() if y.calendar == name]
        listed = {day: is_open for calendar, day, is_open in self._listed_days if calendar == name}
        return Calendar(name, years, listed, within)


def _understood(entry: Entry) -> Entry:
    """A desk's term that this release does not know would be disobeyed without a word."""
    if entry.source == DESK:
        known = known_keys(entry.kind)
        if not known:
            raise TooNew(f"terms of the kind [[{entry.kind}]]")
        if unknown := entry.values.keys() - known:
            raise TooNew(f"the term {min(unknown)!r} in [[{entry.kind}]]")
    return entry


def _block(kind: type[B], entry: Entry) -> B:
    try:
        return kind.model_validate_json(entry.body)
    except ValidationError:  # it was sound when it was stored
        raise TooNew(f"a [[{entry.kind}]] block, {entry.key}, that this one cannot read") from None
