"""The books with a proposal added. Nothing is stored, not even a checkpoint."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from desk.desk import Desk
from desk.reporting import Answer, Question, answer
from projections.books import Books
from projections.checkpoints import Checkpoints, InMemory
from projections.funding.flows import next_settlement_day
from projections.funding.proposal import WHAT_IF, Proposal, assumed_empty, proposed_rows
from projections.report import Report
from settlement.domain.events import D, Recorded
from settlement.domain.facts import Facts, Table

_ON_THE_SETTLEMENT_DAY = ("defaults", "collateral")


@dataclass(frozen=True)
class Overlay:
    """The log's facts, and some more. Implements `Facts`."""

    facts: Facts
    added: Mapping[Table, pl.DataFrame]
    also_received: pl.DataFrame

    @property
    def position(self) -> int:
        return self.facts.position

    def rows(
        self,
        table: Table,
        first: date | None = None,
        last: date | None = None,
        columns: Sequence[str] | None = None,
    ) -> pl.DataFrame:
        stored = self.facts.rows(table, first, last, columns)
        if table not in self.added:
            return stored
        return pl.concat([stored, _between(self.added[table], first, last).select(stored.columns)])

    def scan(self, table: Table, first: date | None, last: date | None) -> pl.LazyFrame:
        stored = self.facts.scan(table, first, last)
        if table not in self.added:
            return stored
        added = _between(self.added[table], first, last).select(list(table.stored_schema))
        return pl.concat([stored, added.lazy()])

    def received(self, first: date | None = None, last: date | None = None) -> pl.DataFrame:
        return pl.concat(
            [self.facts.received(first, last), _between(self.also_received, first, last)]
        )

    def decisions(
        self, kind: type[D], first: date | None = None, last: date | None = None
    ) -> Sequence[Recorded[D]]:
        return self.facts.decisions(kind, first, last)

    def first_day(self) -> date | None:
        return min(filter(None, [self.facts.first_day(), *self._days]), default=None)

    def digests(self) -> Mapping[date, str]:
        """Days before the first addition keep their keys, and so their checkpoints."""
        return {**self.facts.digests(), **dict.fromkeys(self._days, WHAT_IF)}

    @property
    def _days(self) -> set[date]:
        return {day for rows in (*self.added.values(), self.also_received) for day in rows["day"]}


@dataclass(frozen=True)
class Scratch:
    """Reads the real checkpoints, and keeps its own in memory."""

    real: Checkpoints
    own: InMemory = field(default_factory=InMemory)

    def has(self, key: str, name: str) -> bool:
        return self.own.has(key, name) or self.real.has(key, name)

    def load(self, key: str, name: str) -> bytes | None:
        return self.own.load(key, name) or self.real.load(key, name)

    def save(self, key: str, name: str, value: bytes) -> None:
        self.own.save(key, name, value)

    def discard(self, key: str) -> None:
        self.own.discard(key)


class WhatIf:
    def __init__(self, desk: Desk, proposal: Proposal) -> None:
        real = desk.books()
        day = real.day(proposal.day)
        added, received = proposed_rows(day, proposal), assumed_empty(day, proposal)

        def books(rows: Mapping[Table, pl.DataFrame]) -> Books:
            overlay = Overlay(real.facts, rows, received)
            return Books(overlay, Scratch(desk.checkpoints), progress=desk.progress)

        self.proposal = proposal
        self.before = books({}) if received.height else real
        self.after = books(added)
        self.settles = max(next_settlement_day(day), (proposal.top_up_at or day.now).date())

    def compare(self, report: Report, on: date | None = None) -> Answer:
        """The fund's rows of a report, each marked `before` or `after`."""
        usual = self.settles if report.name in _ON_THE_SETTLEMENT_DAY else self.proposal.day
        funds = [self.proposal.fund] if "fund" in report.columns else None
        question = Question(on or usual, funds=funds)
        before, after = (answer(books, report, question) for books in (self.before, self.after))
        rows = pl.concat(
            each.rows.select(pl.lit(name).alias("scenario"), pl.all())
            for name, each in (("before", before), ("after", after))
        )
        return replace(after, rows=rows, labels={"scenario": "情形", **after.labels})


def _between(rows: pl.DataFrame, first: date | None, last: date | None) -> pl.DataFrame:
    return rows.filter(pl.col("day").is_between(first or date.min, last or date.max))
