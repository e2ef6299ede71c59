"""A file's rows, made ready to store before the writer's lock is taken."""

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import polars as pl

from settlement.domain.errors import BadFile
from settlement.domain.facts import Table
from settlement.domain.frames import stack
from settlement.feeds.registry import Incoming, Part, Reading
from settlement.store.batches import Batched, batch
from settlement.store.events import OriginalStored
from settlement.store.mapper import Packed, pack
from settlement.store.originals import Original


@dataclass(frozen=True)
class Offer:
    """All that one file says for one table."""

    table: Table
    rows: pl.DataFrame
    batched: Batched

    @property
    def spans(self) -> list[tuple[str, date]]:
        return [(span.source, span.day) for span in self.batched.spans]


class Prepared(NamedTuple):
    offers: list[Offer]
    sha256: str
    chunks: list[Packed]


def prepare(file: Incoming, reading: Reading, original: Future[Original]) -> Prepared:
    offers, content = offers_of(file.path, reading), original.result()
    return Prepared(offers, content.sha256, [pack(OriginalStored(zstd=c)) for c in content.chunks])


def offers_of(path: str, reading: Reading) -> list[Offer]:
    parts: dict[Table, list[Part]] = {}
    for part in reading.parts:
        parts.setdefault(part.table, []).append(part)
    offers = (_offer(path, table, each) for table, each in parts.items())
    return [offer for offer in offers if offer.batched.spans]


def content_columns(table: Table) -> list[str]:
    """What a row says, as against where it came from."""
    ignored = {"row", "source"} - set(table.identity)
    return [name for name in table.schema if name not in ignored]


def describe(values: dict[str, object]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items() if value is not None)


def _offer(path: str, table: Table, parts: Sequence[Part]) -> Offer:
    rows = stack((part.rows for part in parts), table.schema)
    if table.unique and rows.height > 1:
        rows = _one_row_a_key(path, table, rows)
    return Offer(table, rows, batch(rows, [span for part in parts for span in part.also_covers]))


def _one_row_a_key(path: str, table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    if not rows.select(table.identity).is_duplicated().any():
        return rows
    rows = rows.unique(content_columns(table), keep="first", maintain_order=True)
    clashes = rows.with_columns(_first=pl.col("row").first().over(table.identity)).filter(
        ~pl.struct(table.identity).is_first_distinct()
    )
    if clashes.is_empty():
        return rows
    clash = clashes.row(0, named=True)
    key = describe({name: clash[name] for name in table.identity})
    raise BadFile(
        path,
        f"has the same key as row {clash['_first']} ({key}) but says something else",
        row=clash["row"],
        advice="Keep the row that is right.",
    )
