"""From a description of one kind of file to its feed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Final

import polars as pl

from settlement.domain.errors import BadFile
from settlement.domain.facts import Table
from settlement.domain.frames import Columns
from settlement.feeds.csdc.days import dating
from settlement.feeds.csdc.names import Name, is_named_as
from settlement.feeds.dbf import ASK_AGAIN, Dbf, open_dbf
from settlement.feeds.registry import Feed, Incoming, Part, Reading, register

RANK: Final = 10
_ROWS_LISTED: Final = 5

Shape = Callable[[pl.LazyFrame], pl.LazyFrame]


@dataclass(frozen=True)
class Batches:
    """The files of one kind that a participant gets in a day."""

    names: Sequence[str]
    main: str
    infer: Callable[[pl.DataFrame], str]
    """The batch that these rows would come in, for a file that has lost its name."""


@dataclass(frozen=True)
class Layout:
    kind: str
    label: str
    table: Table
    marks: str
    """The fields by which it is known."""
    needs: str
    """Further fields without which it is refused. Any other may be absent."""
    fields: Columns
    shape: Shape
    """Adds the table's columns to the fields, and what the file has of `participant`, the dates
    that `dating` reads, and `left_out` for records that are no facts."""
    prefix: str = ""
    """What every field's name begins with in the file, and is left out here."""
    filled: str | Mapping[str, pl.Expr] = ""
    """Fields that may not be blank, in any row or in the rows given for each."""
    doubts: Mapping[str, str] = field(default_factory=dict)
    """Boolean columns that `shape` adds, and what to tell a person about the rows they mark."""
    batches: Batches | None = None
    across_rows: Callable[[pl.DataFrame], pl.DataFrame] | None = None
    """What can be decided only with the whole file in view."""

    def register(self) -> Feed:
        return register(Feed(self.kind, self.label, self.recognises, self.read, rank=RANK))

    def recognises(self, file: Incoming) -> bool:
        dbf = file.view(open_dbf)
        if dbf is None and is_named_as(file.name, self.kind):
            raise BadFile(
                file.path,
                f"is named as a {self.kind} file, but its {len(file.content):,} bytes "
                "do not begin with a whole DBF header",
                advice=ASK_AGAIN,
            )
        return dbf is not None and dbf.has(*self._in_file(self.marks))

    def read(self, file: Incoming) -> Reading:
        dbf = file.view(open_dbf)
        assert dbf is not None
        rows = self._rows(dbf)
        name = Name.of(file.path, self.kind)
        day, day_of_rows, notes = dating(file, name, rows)
        kind = self.kind + self._batch(name, rows)
        rows = rows.with_columns(day=day_of_rows, source=_source(kind, name, rows))
        covered = [(f"{kind}/{name.participant or ''}", day)] if rows.is_empty() else []
        notes = (*notes, *self._doubts(rows))
        if "left_out" in rows and rows["left_out"].any():
            covered = rows.select("source", "day").unique(maintain_order=True).rows()
            rows = rows.filter(~pl.col("left_out"))
        return Reading([Part(self.table, self.table.conform(rows), covered)], notes)

    def _in_file(self, names: str) -> list[str]:
        return [self.prefix + name for name in names.split()]

    def _rows(self, dbf: Dbf) -> pl.DataFrame:
        if missing := [name for name in self._in_file(self.needs) if not dbf.has(name)]:
            raise BadFile(dbf.path, f"is a {self.kind} file without {', '.join(missing)}")

        def shaped(records: pl.DataFrame) -> pl.DataFrame:
            records.columns = ["row", *self.fields]
            self._refuse_blanks(dbf, records)
            return self.shape(records.lazy()).drop(*self.fields).collect()

        rows = dbf.read({self.prefix + name: t for name, t in self.fields.items()}, then=shaped)
        return self.across_rows(rows) if self.across_rows else rows

    def _refuse_blanks(self, dbf: Dbf, records: pl.DataFrame) -> None:
        filled = self.filled
        if isinstance(filled, str):
            filled = dict.fromkeys(filled.split(), pl.lit(True))
        for name, where in filled.items():
            if records[name].has_nulls():
                blanks = records.filter(where & pl.col(name).is_null())
                if not blanks.is_empty():
                    raise BadFile(
                        dbf.path, "is blank", row=blanks["row"][0], field=self.prefix + name
                    )

    def _batch(self, name: Name, rows: pl.DataFrame) -> str:
        if self.batches is None:
            return ""
        if name.batch is not None and name.batch in self.batches.names:
            return name.batch
        return self.batches.main if rows.is_empty() else self.batches.infer(rows)

    def _doubts(self, rows: pl.DataFrame) -> Iterator[str]:
        for column, doubt in self.doubts.items():
            marked = rows["row"].filter(rows[column])
            if not marked.is_empty():
                listed = ", ".join(map(str, marked.head(_ROWS_LISTED)))
                more = len(marked) - _ROWS_LISTED
                listed += f" and {more:,} more" if more > 0 else ""
                yield f"{'Row' if len(marked) == 1 else 'Rows'} {listed}: {doubt}."


def _source(kind: str, name: Name, rows: pl.DataFrame) -> pl.Expr:
    """Each row goes to its own participant, so a joined file and its parts are the same facts."""
    named = rows["participant"].drop_nulls().unique() if "participant" in rows else pl.Series()
    if len(named) > 1:
        return f"{kind}/" + pl.col("participant").fill_null(name.participant or "")
    return pl.lit(f"{kind}/{named[0] if len(named) else name.participant or ''}")
