"""Fact tables, and what a projection may ask of the log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Final, Protocol

import polars as pl

from settlement.discovery import import_all
from settlement.domain.events import D, Recorded
from settlement.domain.frames import Columns, conform

ORIGIN: Final[Columns] = {"day": pl.Date, "source": pl.String, "row": pl.Int64}
"""Every fact has the business day that it is about, who sent it, and its row in the file."""

RECEIVED: Final[Columns] = {
    "table": pl.String,
    "source": pl.String,
    "day": pl.Date,
    "rows": pl.Int64,
    "feed": pl.String,
    "file": pl.String,
    "position": pl.Int64,
}

_TABLES: dict[str, "Table"] = {}


@dataclass(frozen=True, eq=False)
class Table:
    """One kind of fact. A column may be added later: rows stored without it read as null."""

    name: str
    label: str
    columns: Columns
    identity: tuple[str, ...] = ("source", "day")
    """Rows that share these values are sent, compared and replaced as one unit."""
    unique: bool = False
    """The identity is a row's own key, so a unit is one row and cannot be added to."""
    standing: bool = False
    """Standing data, which reaches a day through `Standing` and not as that day's input."""
    starts_books: bool = True
    """The books begin on the first day with such a fact. Prices, say, can be far older."""
    moment: str | None = None
    """The column that says when in its day the fact became true, if one does."""
    far_date: str | None = None
    """A column whose date the books move to a working day, though it can be years ahead."""

    def __post_init__(self) -> None:
        if _TABLES.setdefault(self.name, self) is not self:
            raise ValueError(f"two tables are called {self.name}")

    @property
    def by_span(self) -> bool:
        """Whether a unit is whole sources and days, so that the catalogue alone settles it."""
        return set(self.identity) <= {"source", "day"}

    @property
    def schema(self) -> Columns:
        """As a feed yields it."""
        return {**ORIGIN, **self.columns}

    @property
    def stored_schema(self) -> Columns:
        """As the log returns it. A row's address is its delivery's position and its number."""
        return {**self.schema, "position": pl.Int64}

    def conform(self, rows: pl.DataFrame) -> pl.DataFrame:
        return conform(rows, self.schema)


def tables() -> Mapping[str, Table]:
    import_all("settlement.domain.tables")
    return _TABLES


class Facts(Protocol):
    """The log up to one position. Ranges include both ends, and None leaves an end open."""

    @property
    def position(self) -> int: ...

    def rows(
        self,
        table: Table,
        first: date | None = None,
        last: date | None = None,
        columns: Sequence[str] | None = None,
    ) -> pl.DataFrame:
        """The rows in force, in the order stored: none repeated, superseded or withdrawn."""
        ...

    def scan(self, table: Table, first: date | None, last: date | None) -> pl.LazyFrame:
        """The same, for a query that need not hold them all at once."""
        ...

    def received(self, first: date | None = None, last: date | None = None) -> pl.DataFrame:
        """A `RECEIVED` row for each source and day that a delivery in force speaks for."""
        ...

    def decisions(
        self, kind: type[D], first: date | None = None, last: date | None = None
    ) -> Sequence[Recorded[D]]:
        """Decisions of this class or its subclasses, by business day, in the order recorded."""
        ...

    def first_day(self) -> date | None:
        """The earliest day of any fact that starts the books."""
        ...

    def digests(self) -> Mapping[date, str]:
        """For each day with facts or decisions, a digest that changes whenever they do.

        Standing tables, and decisions that do not bear on the books, are left out.
        """
        ...
