"""Rows as Parquet batches, and back."""

import io
import threading
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Final

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.frames import Columns, conform, stack
from settlement.store.catalogue import Entry
from settlement.store.errors import Damaged
from settlement.store.events import RowsStored, Span, delivery_stream
from settlement.store.log import Log
from settlement.store.mapper import Packed, pack

BATCH_ROWS: Final = 100_000
KEPT_BYTES: Final = 128 << 20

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
        some.write_parquet(parquet, compression="zstd", compression_level=1, statistics=False)
        batches.append(pack(RowsStored(parquet=parquet.getvalue())))
    spans = (Span(*key, counts[key], tuple(held.get(key, ()))) for key in sorted(counts))
    return Batched(tuple(spans), tuple(batches))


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
        wanted: dict[Place, list[Entry]] = {}
        for entry in sorted(entries, key=lambda entry: entry.origin):
            for version in entry.versions:
                wanted.setdefault((entry.position, version), []).append(entry)
        places = sorted(wanted, key=lambda place: (wanted[place][0].origin, place))
        schema = table.stored_schema
        columns = {name: schema[name] for name in (*names, "source", "day")}
        found = self._decoded(places, wanted, schema, columns)
        parts = [_only(found[place], wanted[place]) for place in places]
        if len(parts) > 1 and len({part.width for part in parts}) == 1:
            return pl.concat(parts, rechunk=len(parts) > 64).select(names)
        return stack(parts, {name: schema[name] for name in names})

    def _decoded(
        self,
        places: Sequence[Place],
        wanted: dict[Place, list[Entry]],
        whole: Columns,
        columns: Columns,
    ) -> dict[Place, pl.DataFrame]:
        with self._guard:
            found = {place: self._kept[place] for place in places if place in self._kept}
        missing = [place for place in places if place not in found]
        addresses = [(delivery_stream(position), version) for position, version in missing]
        for place, event in zip(missing, self._log.read(RowsStored, addresses), strict=True):
            # Few rows wanted: the batch is small, or holds many days that are asked for in turn.
            if sum(entry.rows for entry in wanted[place]) < BATCH_ROWS // 5:
                found[place] = self._keep(place, _decode(event.parquet, place[0], whole))
            else:
                found[place] = _decode(event.parquet, place[0], columns)
        return found

    def _keep(self, place: Place, rows: pl.DataFrame) -> pl.DataFrame:
        with self._guard:
            if place not in self._kept:
                self._kept[place] = rows
                self._size += _weight(rows)
            while self._size > KEPT_BYTES:
                self._size -= _weight(self._kept.popitem(last=False)[1])
        return rows


def _weight(rows: pl.DataFrame) -> int:
    return rows.width * (512 + 24 * rows.height)


def _decode(parquet: bytes, position: int, columns: Columns) -> pl.DataFrame:
    try:
        stored = pl.scan_parquet(parquet)
        names = set(stored.collect_schema())
        rows = stored.select(
            pl.lit(position, pl.Int64).alias(name) if name == "position" else name
            for name in columns
            if name in names or name == "position"
        ).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise Damaged(f"rows stored at position {position} cannot be read") from error
    return conform(rows, columns)


def _only(rows: pl.DataFrame, entries: Sequence[Entry]) -> pl.DataFrame:
    """A batch can hold other sources and days too."""
    alone = all(len(entry.versions) == 1 for entry in entries)
    if alone and sum(entry.rows for entry in entries) == rows.height:
        return rows
    sources, days = {entry.source for entry in entries}, {entry.day for entry in entries}
    if len(entries) == len(sources) * len(days):
        keep = rows["day"].is_in(list(days)) & rows["source"].is_in(list(sources))
        return rows if keep.all() else rows.filter(keep)
    spans = pl.DataFrame({"source": [e.source for e in entries], "day": [e.day for e in entries]})
    return rows.join(spans, on=["source", "day"], how="semi", maintain_order="left")
