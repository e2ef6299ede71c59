"""One calendar day of the books: all that a projection may look at."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, cast

import polars as pl

from projections.projection import Carried, Projection
from settlement.domain.clock import end_of
from settlement.domain.errors import Refused
from settlement.domain.events import D, Recorded
from settlement.domain.facts import Table
from settlement.domain.fund import Fund
from settlement.domain.terms.rules import Rule

if TYPE_CHECKING:
    from projections.books import Books

T = TypeVar("T")


class Day:
    """A checkpoint's key covers the facts up to its day, the terms in force on it, and the
    calendars some months ahead. A kept projection must read nothing later. A report may.
    """

    def __init__(self, books: "Books", day: date, at: time | None = None) -> None:
        self.books = books
        self.date = day
        self.now = end_of(day) if at is None else datetime.combine(day, at)
        """Nothing later has happened yet."""
        self.is_over = at is None
        self.standing = books.standing
        self.terms = books.standing.on(day)
        self.trading = books.standing.trading
        # Older facts, such as last year's prices, all arrive on the books' first day.
        self._since = day if day > books.first_day else None
        self._values: dict[Projection[Any], Any] = {}
        self._openings: dict[Carried[Any], Any] = {}
        self._rows: dict[tuple[Table, tuple[str, ...]], pl.DataFrame] = {}
        self._scans: dict[Table, pl.LazyFrame] = {}

    @property
    def is_trading(self) -> bool:
        return self.trading.is_open(self.date)

    @cached_property
    def funds(self) -> Mapping[str, Fund]:
        """The funds whose books are open: in the terms, and at or past their opening date."""
        opened = self.standing.opened
        return {
            code: fund
            for code, fund in self.terms.funds.items()
            if opened.get(code, self.date) <= self.date
        }

    def at(self, hour: time) -> datetime:
        return datetime.combine(self.date, hour)

    def rows(self, table: Table, *columns: str) -> pl.DataFrame:
        """The day's facts, with their addresses. Name columns to read less of a large table."""
        if (table, columns) not in self._rows:
            timed = table.moment if not self.is_over else None
            wanted = None if timed or not columns else columns
            rows = self.books.facts.rows(table, self._since, self.date, wanted)
            if timed:
                rows = rows.filter(pl.col(timed).is_null() | (pl.col(timed) <= self.now))
            self._rows[table, columns] = rows.select(columns) if columns else rows
        return self._rows[table, columns]

    def scan(self, table: Table) -> pl.LazyFrame:
        """The same, of a table that can have millions: a query reads them a batch at a time."""
        if table not in self._scans:
            assert table.moment is None, "a scan does not leave out what is later in the day"
            self._scans[table] = self.books.facts.scan(table, self._since, self.date)
        return self._scans[table]

    @cached_property
    def received(self) -> pl.DataFrame:
        """The sources that have spoken for this day, even if only to say that nothing happened."""
        return self.books.facts.received(self.date, self.date)

    def decisions(self, kind: type[D]) -> Sequence[Recorded[D]]:
        return [
            made
            for made in self.books.facts.decisions(kind, self._since, self.date)
            if made.decision.moment is None or made.decision.moment <= self.now
        ]

    def rule(self, name: str) -> Rule:
        """The rule in force. Its value is None where the desk has yet to give one."""
        return self.terms.blocks(Rule).get(name) or Rule(name=name)

    def figure(self, name: str) -> Decimal:
        """A rule that always has a number."""
        return self._rule_value(name, Decimal)

    def hour(self, name: str) -> time:
        """A rule that always has a time of day."""
        return self._rule_value(name, time)

    def value(self, projection: Projection[T]) -> T:
        if projection not in self._values:
            self._values[projection] = self.books.evaluate(projection, self)
        return cast(T, self._values[projection])

    def opening(self, projection: Carried[T]) -> T:
        if projection not in self._openings:
            self._openings[projection] = self.books.opening(projection, self.date)
        return cast(T, self._openings[projection])

    def _rule_value(self, name: str, kind: type[T]) -> T:
        value = self.rule(name).value
        if not isinstance(value, kind):
            raise Refused(f"The rule {name} has no value on {self.date}. Give one in a [[rule]].")
        return value
