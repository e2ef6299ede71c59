"""The log up to one position, and the rule for which rows are in force there.

Of the deliveries that speak for a unit, the last that is not an addition is in force, with the
additions after it. A withdrawn delivery is left out as if it had never come, so what it replaced
or was repeated by counts again. A withdrawn row is taken out last, and nothing takes its place.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from functools import cached_property, lru_cache, partial
from typing import Final

import polars as pl

from settlement.domain.events import D, Decision, Recorded, decision_types
from settlement.domain.facts import RECEIVED, Table, tables
from settlement.domain.frames import empty
from settlement.store.catalogue import TOUCH, Entry, select_entries
from settlement.store.database import marks
from settlement.store.outline import Outline
from settlement.store.shelf import Shelf

_DAYS_KEPT: Final = 64
_SPANS_KEPT: Final = 256


class View:
    """Implements `Facts`."""

    def __init__(self, shelf: Shelf, outline: Outline, before: int | None = None) -> None:
        self.shelf, self.outline = shelf, outline
        self._before = before
        # A day's catalogue has thousands of entries, and every query of the day goes through them.
        self._all_claims = lru_cache(_SPANS_KEPT)(partial(self._find_claims, sources=None))
        self._decided = lru_cache(_SPANS_KEPT)(self._find_decided)
        self._received = lru_cache(_DAYS_KEPT)(self._find_received)

    @property
    def position(self) -> int:
        return self.outline.position

    def before(self, origin: int) -> "View":
        """Only the deliveries that came before that one, with the corrections made since."""
        return View(self.shelf, self.outline, origin)

    def rows(
        self,
        table: Table,
        first: date | None = None,
        last: date | None = None,
        columns: Sequence[str] | None = None,
        sources: Collection[str] | None = None,
    ) -> pl.DataFrame:
        schema = table.stored_schema
        names = list(schema if columns is None else columns)
        if not self.outline.has(table.name, first, last):
            return empty({name: schema[name] for name in names})
        claims, contested = self._claims(table, first, last, sources)
        struck = self._struck(claims)
        if not contested and not struck:
            return self.shelf.batches.rows(table, claims, names)
        needed = list(dict.fromkeys([*names, *table.identity, "day", "position", "row"]))
        rows = self.shelf.batches.rows(table, claims, needed)
        if contested:
            rows = _latest(table, rows, claims)
        if struck:
            gone = pl.DataFrame(struck, {"position": pl.Int64, "row": pl.Int64}, orient="row")
            rows = rows.join(gone, on=["position", "row"], how="anti", maintain_order="left")
        within = pl.col("day").is_between(first or date.min, last or date.max)
        return rows.filter(within).select(names)

    def scan(self, table: Table, first: date | None, last: date | None) -> pl.LazyFrame:
        claims, contested = self._claims(table, first, last, None)
        if contested or self._struck(claims):
            return self.rows(table, first, last).lazy()
        return self.shelf.batches.scan(table, claims)

    def in_force(
        self,
        table: Table,
        first: date | None = None,
        last: date | None = None,
        sources: Collection[str] | None = None,
    ) -> list[Entry]:
        """The entries in force, each with the number of its rows that are."""
        if not self.outline.has(table.name, first, last):
            return []
        claims, contested = self._claims(table, first, last, sources)
        if not contested and not self._struck(claims):
            return claims
        rows = self.rows(table, first, last, ["position", "source", "day"], sources)
        left = Counter({tuple(span): n for *span, n in rows.group_by(pl.all()).len().rows()})
        return [
            entry._replace(rows=count)
            for entry in _within(claims, first, last)
            if (count := left.pop((entry.position, entry.source, entry.day), 0)) or not entry.rows
        ]

    def received(self, first: date | None = None, last: date | None = None) -> pl.DataFrame:
        return self._received(first, last)

    def decisions(
        self, kind: type[D], first: date | None = None, last: date | None = None
    ) -> Sequence[Recorded[D]]:
        return self.shelf.decisions(kind, self._decided(kind, first, last))

    def first_day(self) -> date | None:
        return self._first_day

    def digests(self) -> Mapping[date, str]:
        return self._digests

    def entries(
        self,
        subject: str,
        first: date | None,
        last: date | None,
        sources: Collection[str] | None = None,
    ) -> list[Entry]:
        """All that the catalogue has, whether in force or not."""
        if not self.outline.has(subject, first, last):
            return []
        return self._select(subject, first, last, sources)

    @cached_property
    def _first_day(self) -> date | None:
        candidates = sorted(
            (day, name)
            for name, table in tables().items()
            if table.starts_books
            for day in self.outline.days.get(name, ())
        )
        return next((d for d, name in candidates if self.in_force(tables()[name], d, d)), None)

    @cached_property
    def _digests(self) -> Mapping[date, str]:
        """A day's digest is the chain's, at the last commit that changed the day."""
        subjects = [name for name, table in tables().items() if not table.standing]
        subjects += [topic for topic, kind in decision_types().items() if kind.BEARS_ON_BOOKS]
        changed: dict[date, int] = {}
        for subject in subjects:
            for day, position in self.outline.days.get(subject, {}).items():
                if position > changed.get(day, 0):
                    changed[day] = position
        stamps = self.shelf.stamps(changed.values())
        return {day: stamps[changed[day]].digest for day in sorted(changed)}

    def _find_received(self, first: date | None, last: date | None) -> pl.DataFrame:
        entries = [e for table in tables().values() for e in self.in_force(table, first, last)]
        if not entries:
            return empty(RECEIVED)
        counts: Counter[tuple[int, str, str, date]] = Counter()
        for entry in entries:
            counts[entry.position, entry.subject, entry.source, entry.day] += entry.rows
        stamps = self.shelf.stamps(entry.position for entry in entries)
        records = [
            (table, source, day, count, stamps[at].feed, stamps[at].file, at)
            for (at, table, source, day), count in sorted(counts.items())
        ]
        return pl.DataFrame(records, dict(RECEIVED), orient="row")

    def _find_decided(
        self, kind: type[Decision], first: date | None, last: date | None
    ) -> list[Entry]:
        entries = [
            entry
            for topic, each in decision_types().items()
            if topic in self.outline.days and issubclass(each, kind)
            for entry in self.entries(topic, first, last)
            if self.outline.counts(entry) and (entry.origin, entry.row) not in self.outline.struck
        ]
        return sorted(entries, key=lambda entry: (entry.position, entry.row))

    def _claims(
        self, table: Table, first: date | None, last: date | None, sources: Collection[str] | None
    ) -> tuple[list[Entry], bool]:
        """The entries to read, and whether their rows must still be set against each other."""
        if sources is None or "source" not in table.identity:
            return self._all_claims(table, first, last)
        return self._find_claims(table, first, last, sources)

    def _find_claims(
        self, table: Table, first: date | None, last: date | None, sources: Collection[str] | None
    ) -> tuple[list[Entry], bool]:
        entries = self.entries(table.name, first, last, sources)
        if "day" not in table.identity and self.outline.corrected(table.name, first, last):
            # A unit of these days may have been replaced from any other day.
            sources = {e.source for e in entries} if "source" in table.identity else None
            entries = self.entries(table.name, None, None, sources)
        claims = [entry for entry in entries if self.outline.counts(entry)]
        if table.by_span:
            return _within(_latest_spans(table, claims), first, last), False
        contested = any(e.effect == "replace" or e.position != e.origin for e in entries) or any(
            entry.effect == "repeat" for entry in claims
        )
        return (claims, True) if contested else (_within(claims, first, last), False)

    def _struck(self, claims: Sequence[Entry]) -> list[tuple[int, int]]:
        if not self.outline.struck:
            return []
        positions = {entry.origin: entry.position for entry in claims}
        return [(positions[at], row) for at, row in self.outline.struck if at in positions]

    def _select(
        self, subject: str, first: date | None, last: date | None, sources: Collection[str] | None
    ) -> list[Entry]:
        terms: dict[str, Sequence[object]] = {
            "subject = ? AND effect <> ?": (subject, TOUCH),
            "position + 0 <= ?": (self.position,),  # `+ 0` keeps the planner on the index by day
        }
        if first is not None and first == last:
            terms["day = ?"] = (str(first),)
        else:
            terms["day BETWEEN ? AND ?"] = (str(first or date.min), str(last or date.max))
        if sources and len(sources) <= 100:
            terms[f"source IN ({marks(len(sources))})"] = list(sources)
        if self._before is not None:
            terms["origin < ?"] = (self._before,)
        values = [value for each in terms.values() for value in each]
        entries = select_entries(self.shelf.log.database, " AND ".join(terms), *values)
        return entries if sources is None else [e for e in entries if e.source in sources]


def _within(entries: list[Entry], first: date | None, last: date | None) -> list[Entry]:
    return [entry for entry in entries if (first or date.min) <= entry.day <= (last or date.max)]


def _latest_spans(table: Table, claims: list[Entry]) -> list[Entry]:
    units = [tuple(getattr(entry, name) for name in table.identity) for entry in claims]
    floor: dict[tuple[object, ...], int] = {}
    for unit, entry in zip(units, claims, strict=True):
        if entry.effect != "add":
            floor[unit] = max(entry.origin, floor.get(unit, 0))
    return [e for unit, e in zip(units, claims, strict=True) if e.origin >= floor.get(unit, 0)]


def _latest(table: Table, rows: pl.DataFrame, claims: Sequence[Entry]) -> pl.DataFrame:
    """The same rule as `_latest_spans`, row by row."""
    origins = {entry.position: entry.origin for entry in claims}
    # A delivery has one mode, so one that adds replaces nothing.
    adding = list({entry.position for entry in claims if entry.effect == "add"})
    origin = pl.col("position").replace_strict(origins, default=0, return_dtype=pl.Int64)
    floor = pl.when(pl.col("position").is_in(adding)).then(0).otherwise(origin)
    return rows.filter(origin >= floor.max().over(table.identity))
