"""The little that every view needs at once: the days each subject has, and the corrections."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from settlement.domain.errors import TooNew
from settlement.domain.events import decision_types
from settlement.domain.facts import tables
from settlement.store.catalogue import DELIVERY, REREAD, TOUCH, WITHDRAWAL, Entry, select_entries
from settlement.store.database import Database


@dataclass(frozen=True)
class Outline:
    position: int = 0
    days: Mapping[str, Mapping[date, int]] = field(default_factory=dict)
    """For each subject and day, the last position that changed it: 0 if it has only repeats."""
    touched: frozenset[tuple[str, date]] = frozenset()
    """The subjects and days that a correction reached."""
    withdrawn: frozenset[int] = frozenset()
    struck: frozenset[tuple[int, int]] = frozenset()
    """Single rows and decisions that were withdrawn, by origin and row."""
    reread: Mapping[int, int] = field(default_factory=dict)
    """For a delivery that was read again, the position of its present rows."""

    def advance(self, database: Database, position: int) -> "Outline":
        """The outline at a later position, reading only what was committed since."""
        if position == self.position:
            return self
        # From the start, the index by day is the quicker way; after that, the one by position.
        since = "position > ?" if self.position else "position + 0 > ?"
        until = "position <= ?" if self.position else "position + 0 <= ?"
        changed: dict[str, dict[date, int]] = {}
        touched = set()
        for subject, text, last, touches in database.query(
            "SELECT subject, day, max(CASE effect WHEN 'repeat' THEN 0 ELSE position END),"
            f" max(CASE effect WHEN '{TOUCH}' THEN 1 ELSE 0 END)"
            f" FROM catalogue WHERE {since} AND {until} GROUP BY subject, day",
            *(self.position, position),
        ):
            if subject not in changed:
                changed[subject] = dict(self.days.get(subject, {}))
            day = date.fromisoformat(text)
            changed[subject][day] = max(last, changed[subject].get(day, 0))
            if touches:
                touched.add((subject, day))
        withdrawals, rereads = (
            select_entries(
                database,
                "subject = ? AND position > ? AND position <= ?",
                s,
                self.position,
                position,
            )
            if s in changed
            else []
            for s in (WITHDRAWAL, REREAD)
        )
        facts = {s: days for s, days in changed.items() if s not in (DELIVERY, WITHDRAWAL, REREAD)}
        # Nothing would ever ask for these, so the books would be wrong without a word.
        if unknown := facts.keys() - tables().keys() - decision_types().keys():
            raise TooNew(f"entries of the kind {min(unknown)!r}")
        return Outline(
            position,
            {**self.days, **facts},
            self.touched | touched,
            self.withdrawn | {each.origin for each in withdrawals if each.row is None},
            self.struck | {(each.origin, each.row) for each in withdrawals if each.row is not None},
            {**self.reread, **{each.origin: each.position for each in rereads}},
        )

    def has(self, subject: str, first: date | None, last: date | None) -> bool:
        days = self.days.get(subject)
        if not days:
            return False
        if first is not None and first == last:
            return first in days
        return any((first or date.min) <= day <= (last or date.max) for day in days)

    def corrected(self, subject: str, first: date | None, last: date | None) -> bool:
        return any(
            name == subject and (first or date.min) <= day <= (last or date.max)
            for name, day in self.touched
        )

    def counts(self, entry: Entry) -> bool:
        """Neither withdrawn, nor read again since, nor a repeat of what still stands."""
        if entry.origin in self.withdrawn:
            return False
        if entry.position != self.reread.get(entry.origin, entry.origin):
            return False
        return entry.effect != "repeat" or not self.withdrawn.isdisjoint(entry.repeats)
