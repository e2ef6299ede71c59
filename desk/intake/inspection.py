"""What each file would be taken for, with nothing stored."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from desk.ingest import Outcome, Request, blaming
from desk.intake.files import Found
from settlement.domain.errors import BadFile, UnknownFile
from settlement.domain.standing import Standing
from settlement.domain.tables.books import BANK_LINES
from settlement.domain.tables.standing import TERMS
from settlement.domain.terms_file import Entry
from settlement.feeds.registry import Feed, Incoming, Part, recognise


@dataclass(frozen=True)
class Inspected:
    file: str
    feed: Feed | None = None
    rows: Sequence[pl.DataFrame] = field(default_factory=list)
    notes: Sequence[str] = ()
    refused: bool = False


def inspect(
    found: Iterable[Found | BadFile], request: Request, standing: Standing
) -> Iterator[Inspected]:
    for each in found:
        if isinstance(each, BadFile):
            yield Inspected(each.file, notes=[str(each)], refused=True)
            continue
        try:
            file = Incoming(each.path, each.read(), request.fund, request.day, standing)
            with blaming(file):
                feed = recognise(file)
                reading = feed.read(file)
        except BadFile as error:
            skipped = isinstance(error, UnknownFile) and not each.named
            yield Inspected(each.path, notes=[str(error)], refused=not skipped)
            continue
        for part in reading.parts:
            if part.table is TERMS:
                standing = standing.with_entries(Entry(**row) for row in part.rows.to_dicts())
        rows = [_as_understood(each.path, part) for part in reading.parts]
        yield Inspected(each.path, feed, rows, reading.notes)


def all_unreadable(found: Iterable[Found | BadFile], request: Request) -> list[Outcome]:
    """What a first ingest would say of these files if it could read none of them. Else nothing."""
    outcomes = []
    for each in inspect(found, request, Standing()):
        if each.feed is not None:
            return []
        outcome: Literal["refused", "skipped"] = "refused" if each.refused else "skipped"
        outcomes.append(Outcome(each.file, outcome, notes=each.notes))
    return outcomes


def _as_understood(path: str, part: Part) -> pl.DataFrame:
    rows = part.rows
    if part.table is BANK_LINES:  # a row an entry: a day without any is no entry
        rows = rows.filter(pl.col("amount").is_not_null())
    if "side" in rows.columns and "trade_date" not in rows.columns:
        rows = rows.with_columns(trade_date="day")
    return rows.select(
        pl.lit(path).alias("file"),
        pl.col("row"),
        pl.col("day").alias("date"),
        pl.exclude("row", "day", "source", "date", "file"),
    )
