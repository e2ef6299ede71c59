"""Rows as Parquet batches, and back."""

import io
import threading
from collections import Counter, OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import accumulate, groupby
from typing import Final

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.frames import Columns, beside, empty, stack
from settlement.store.catalogue import Entry
from settlement.store.errors import Damaged
from settlement.store.events import RowsStored, Span, delivery_stream
from settlement.store.log import Log
from settlement.store.mapper import Packed, pack

BATCH_ROWS: Final = 100_000
KEPT_BYTES: Final = 128 << 20

_FEW_ROWS: Final = BATCH_ROWS // 5
_DIGITS_IN_64_BITS: Final = 18
_SPAN: Final = ["source", "day"]

Place = tuple[int, int]
"""A batch's position, and its version in that delivery's stream."""


@dataclass(frozen=True)
class Batched:
    spans: tuple[Span, ...]
    batches: tuple[Packed, ...]


def batch(rows: pl.DataFrame, covers: Sequence[tuple[str, date]]) -> Batched:
    """`covers` are sources and days to speak for even if they have no row."""
    if rows.height > BATCH_ROWS and not rows["day"].is_sorted():
        rows = rows.sort("day", maintain_order=True)  # so that a day is in few batches
    counts = dict.fromkeys(covers, 0)
    held: dict[tuple[str, date], list[int]] = {}
    batches = []
    for number, some in enumerate(rows.iter_slices(BATCH_ROWS)):
        for source, day, count in _count(some):
            counts[source, day] = counts.get((source, day), 0) + count
            held.setdefault((source, day), []).append(number)
        parquet = io.BytesIO()
        _narrowed(some).write_parquet(
            parquet, compression="zstd", compression_level=1, statistics=False
        )
        batches.append(pack(RowsStored(rows=some.height, parquet=parquet.getvalue())))
    spans = (Span(*key, counts[key], tuple(held.get(key, ()))) for key in sorted(counts))
    return Batched(tuple(spans), tuple(batches))


def _narrowed(rows: pl.DataFrame) -> pl.DataFrame:
    """Parquet holds a decimal of few digits as an integer, which is quicker to write and read."""
    if rows.height < _FEW_ROWS:
        return rows
    narrow = {
        name: pl.Decimal(_DIGITS_IN_64_BITS, dtype.scale)
        for name, dtype in rows.schema.items()
        if isinstance(dtype, pl.Decimal)
    }
    try:
        return rows.cast(pl.Schema(narrow))
    except pl.exceptions.InvalidOperationError:  # some figure has more digits
        return rows


def _count(rows: pl.DataFrame) -> list[tuple[str, date, int]]:
    sources, days = rows["source"], rows["day"]
    if sources.has_nulls() or days.has_nulls():
        raise ValueError("a feed gave a row with no source or no day")
    if days.min() == days.max() and sources.min() == sources.max():
        return [(sources[0], days[0], rows.height)]
    return rows.group_by("source", "day").len().rows()


class Batches:
    """Reads batches. They never change, so those that will be wanted again are kept decoded."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._kept: OrderedDict[Place, pl.DataFrame] = OrderedDict()
        self._size = 0
        self._guard = threading.Lock()

    def rows(self, table: Table, entries: Sequence[Entry], names: Sequence[str]) -> pl.DataFrame:
        """These columns of exactly the rows that the entries list, in the entries' order."""
        wanted = _by_place(entries)
        places = list(wanted)
        schema = table.stored_schema
        columns = {name: schema[name] for name in (*names, "source", "day")}
        with self._guard:
            found = {place: self._kept[place] for place in places if place in self._kept}
        # Few rows wanted: the batch is small, or holds many days that are asked for in turn.
        missing = {p: sum(e.rows for e in wanted[p]) for p in places if p not in found}
        small = [place for place, rows in missing.items() if rows < _FEW_ROWS]
        found |= {p: self._keep(p, rows) for p, rows in self._read(small, schema).items()}
        found |= self._read([place for place in missing if place not in found], columns)
        parts = [_only(found[place], wanted[place]) for place in places]
        if len({tuple(part.columns) for part in parts}) == 1:
            return pl.concat(parts, rechunk=len(parts) > 64).select(names)
        return stack(parts, {name: schema[name] for name in names})

    def scan(self, table: Table, entries: Sequence[Entry]) -> pl.LazyFrame:
        """The same rows. Those of large files stay compressed until a query passes over them."""
        sizes = Counter[int]()
        for entry in entries:
            sizes[entry.position] += entry.rows
        in_order = sorted(entries, key=lambda entry: entry.origin)
        parts = [
            self.rows(table, list(some), list(table.stored_schema)).lazy()
            if position is None
            else self._scan_file(table, position, list(some))
            for position, some in groupby(
                in_order, lambda e: e.position if sizes[e.position] >= _FEW_ROWS else None
            )
        ]
        return pl.concat(parts) if parts else empty(table.stored_schema).lazy()

    def _scan_file(self, table: Table, position: int, entries: Sequence[Entry]) -> pl.LazyFrame:
        events = self._events(list(_by_place(entries)))
        rows = _scanned(events, table.schema).with_columns(position=pl.lit(position, pl.Int64))
        if sum(entry.rows for entry in entries) == sum(event.rows for event in events):
            return rows
        return rows.join(_spans(entries).lazy(), _SPAN, "semi", maintain_order="left")

    def _events(self, places: Sequence[Place]) -> list[RowsStored]:
        return self._log.read(RowsStored, [(delivery_stream(at), n) for at, n in places])

    def _read(self, places: Sequence[Place], columns: Columns) -> dict[Place, pl.DataFrame]:
        if not places:
            return {}
        events = self._events(places)
        positions = [at for at, _ in places]
        try:
            # In one scan, which for a thousand small files is five times as quick as one each.
            rows = _decoded(events, positions, columns)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            raise Damaged(f"rows stored from position {positions[0]} cannot be read") from error
        counts = [event.rows for event in events]
        starts = accumulate(counts, initial=0)
        return {p: rows.slice(at, n) for p, at, n in zip(places, starts, counts, strict=False)}

    def _keep(self, place: Place, rows: pl.DataFrame) -> pl.DataFrame:
        with self._guard:
            if place not in self._kept:
                self._kept[place] = rows
                self._size += _weight(rows)
            while self._size > KEPT_BYTES:
                self._size -= _weight(self._kept.popitem(last=False)[1])
        return rows


def _by_place(entries: Sequence[Entry]) -> dict[Place, list[Entry]]:
    """The batches that hold these entries' rows, in the order in which the rows came."""
    wanted: dict[Place, list[Entry]] = {}
    for entry in entries:
        for version in entry.versions:
            wanted.setdefault((entry.position, version), []).append(entry)
    return dict(sorted(wanted.items(), key=lambda item: (item[1][0].origin, item[0])))


def _scanned(events: Sequence[RowsStored], columns: Columns) -> pl.LazyFrame:
    return pl.scan_parquet(
        [event.parquet for event in events],
        schema={name: dtype for name, dtype in columns.items() if name != "position"},
        missing_columns="insert",
        extra_columns="ignore",
        cast_options=pl.ScanCastOptions(integer_cast="upcast"),
    )


def _decoded(events: Sequence[RowsStored], positions: list[int], columns: Columns) -> pl.DataFrame:
    rows = _scanned(events, columns).collect()
    if "position" not in columns:
        return rows
    return beside(rows, pl.select(_positions(positions, [e.rows for e in events])).to_series())


def _weight(rows: pl.DataFrame) -> int:
    return rows.width * (512 + 24 * rows.height)


def _positions(positions: list[int], counts: list[int]) -> pl.Expr:
    if len(set(positions)) == 1:
        return pl.repeat(positions[0], sum(counts), dtype=pl.Int64).alias("position")
    return pl.lit(pl.Series("position", positions)).repeat_by(pl.lit(pl.Series(counts))).explode()


def _only(rows: pl.DataFrame, entries: Sequence[Entry]) -> pl.DataFrame:
    """A batch can hold other sources and days too."""
    alone = all(len(entry.versions) == 1 for entry in entries)
    if alone and sum(entry.rows for entry in entries) == rows.height:
        return rows
    sources, days = {entry.source for entry in entries}, {entry.day for entry in entries}
    if len(entries) == len(sources) * len(days):
        keep = rows["day"].is_in(list(days)) & rows["source"].is_in(list(sources))
        return rows if keep.all() else rows.filter(keep)
    return rows.join(_spans(entries), _SPAN, "semi", maintain_order="left")


def _spans(entries: Sequence[Entry]) -> pl.DataFrame:
    return pl.DataFrame([(entry.source, entry.day) for entry in entries], _SPAN, orient="row")
