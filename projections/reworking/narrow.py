"""The log, less the rows and decisions of other funds."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import date

import polars as pl

from projections.day import Day
from projections.reworking.parts import part_of, rows_of
from settlement.domain.events import D, Recorded
from settlement.domain.facts import Facts, Table


@dataclass(frozen=True)
class OfFunds:
    """Implements `Facts`. Which files came is the same for every fund."""

    day: Day
    """Of the whole books. Its terms say whose each account is."""
    funds: Set[str]

    @property
    def facts(self) -> Facts:
        return self.day.books.facts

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
        rows = part_of(self.day, self.facts.rows(table, first, last), self.funds)
        return rows.select(columns) if columns else rows

    def scan(self, table: Table, first: date | None, last: date | None) -> pl.LazyFrame:
        return rows_of(self.day, self.facts.scan(table, first, last), self.funds).collect().lazy()

    def received(self, first: date | None = None, last: date | None = None) -> pl.DataFrame:
        if first == last == self.day.date:
            return self.day.received
        return self.facts.received(first, last)

    def decisions(
        self, kind: type[D], first: date | None = None, last: date | None = None
    ) -> Sequence[Recorded[D]]:
        made = self.facts.decisions(kind, first, last)
        return [each for each in made if part_of(self.day, [each.decision], self.funds)]

    def first_day(self) -> date | None:
        return self.facts.first_day()

    def digests(self) -> Mapping[date, str]:
        return self.facts.digests()
