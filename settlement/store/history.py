"""What an auditor asks of the log itself: its commits, its files, and their bytes and rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

import polars as pl

from settlement.domain.clock import ALWAYS
from settlement.domain.errors import NotFound
from settlement.domain.events import Actor
from settlement.domain.facts import tables
from settlement.store.catalogue import DELIVERY, REREAD, TOUCH, Entry, select_entries
from settlement.store.events import (
    COMMIT_STREAM,
    FIRST_BATCH,
    Committed,
    FileDelivered,
    FileRead,
    FileReread,
    Listed,
    Mode,
    OriginalStored,
    delivery_stream,
)
from settlement.store.originals import restore
from settlement.store.view import View

State = Literal["in_force", "superseded", "repeat", "withdrawn"]


@dataclass(frozen=True)
class Commit:
    position: int
    recorded_at: datetime
    actor: Actor
    reason: str | None
    digest: str
    command_id: str
    events: tuple[Listed, ...]
    """A decision's row is its place here, from 1."""
    days: tuple[date, ...]
    """The business days that it speaks for or changes."""
    feed: str | None
    file: str | None


@dataclass(frozen=True)
class Delivery:
    """A file as it was stored, or as it was read again."""

    position: int
    origin: int
    """The position that holds the bytes: an earlier one, if this is a reread."""
    path: str
    feed: str
    feed_version: int
    sha256: str
    size: int
    rows: int
    rows_in_force: int
    tables: tuple[str, ...]
    days: tuple[date, ...]
    fund: str | None
    day: date | None
    """With `fund`, what the person said about the file."""
    notes: tuple[str, ...]
    confidential: bool
    mode: Mode
    actor: Actor
    reason: str | None
    recorded_at: datetime
    state: State
    """`in_force` while any part of it is."""


def commits(view: View, first: int, last: int) -> list[Commit]:
    log, positions = view.shelf.log, range(max(first, 1), min(last, view.position) + 1)
    days: dict[int, list[date]] = {}
    for position, text in log.database.query(
        "SELECT DISTINCT position, day FROM catalogue WHERE position >= ? AND position < ?"
        " AND day <> ? ORDER BY position, day",
        *(positions.start, positions.stop, str(ALWAYS)),
    ):
        days.setdefault(position, []).append(date.fromisoformat(text))
    events = log.read(Committed, [(COMMIT_STREAM, position) for position in positions])
    return [
        Commit(
            *(by.position, by.recorded_at, by.actor, by.reason, by.digest, by.command_id),
            events=event.events,
            days=tuple(days.get(by.position, ())),
            feed=by.feed,
            file=by.file,
        )
        for by, event in zip(log.stamps(positions), events, strict=True)
    ]


def delivery_positions(view: View, first: date | None, last: date | None) -> list[int]:
    """Of the deliveries that speak for a day in the range."""
    if first is None and last is None:
        subjects = "subject IN (?, ?) AND position <= ?"
        entries = select_entries(view.shelf.log.database, subjects, DELIVERY, REREAD, view.position)
    else:
        entries = [entry for name in tables() for entry in view.entries(name, first, last)]
    return sorted({entry.position for entry in entries})


def deliveries(view: View, positions: Sequence[int]) -> list[Delivery]:
    log = view.shelf.log
    files = log.read(FileRead, [(delivery_stream(position), 1) for position in positions])
    stamps, in_force = view.shelf.stamps(positions), _rows_in_force(view, files)
    found = []
    for position, file in zip(positions, files, strict=True):
        origin = file.delivery if isinstance(file, FileReread) else position
        first = file if isinstance(file, FileDelivered) else delivered(view, origin)
        spans = [span for section in file.sections for span in section.spans]
        found.append(
            Delivery(
                position=position,
                origin=origin,
                path=file.path,
                feed=file.feed,
                feed_version=file.feed_version,
                sha256=first.sha256,
                size=first.size,
                rows=sum(span.rows for span in spans),
                rows_in_force=in_force[position],
                tables=tuple(dict.fromkeys(section.table for section in file.sections)),
                days=tuple(sorted({span.day for span in spans})),
                fund=first.fund,
                day=first.day,
                notes=file.notes,
                confidential=first.confidential,
                mode=first.mode,
                actor=stamps[position].actor,
                reason=stamps[position].reason,
                recorded_at=stamps[position].recorded_at,
                state=_state(view, origin, file, position in in_force),
            )
        )
    return found


def entries_at(view: View, position: int) -> list[Entry]:
    if not 1 <= position <= view.position:
        raise NotFound(f"There is no position {position}: the log ends at {view.position}.")
    return select_entries(view.shelf.log.database, "position = ? AND effect <> ?", position, TOUCH)


def origin_of(view: View, position: int) -> int:
    """The position that holds the bytes of the file whose rows are at this one."""
    first = entries_at(view, position)[:1]
    if not first or first[0].subject not in (DELIVERY, REREAD):
        raise NotFound(f"Position {position} is not a file. `settle log` shows what it is.")
    return first[0].origin


def delivered(view: View, origin: int) -> FileDelivered:
    return view.shelf.log.read(FileDelivered, [(delivery_stream(origin), 1)])[0]


def original(view: View, position: int) -> bytes:
    origin = origin_of(view, position)
    file = delivered(view, origin)
    start = FIRST_BATCH + file.batches
    addresses = [(delivery_stream(origin), start + n) for n in range(file.chunks)]
    return restore(view.shelf.log.read(OriginalStored, addresses), file.sha256)


def stored_rows(view: View, position: int) -> dict[str, pl.DataFrame]:
    origin_of(view, position)
    entries = entries_at(view, position)
    return {
        name: view.shelf.batches.rows(table, held, list(table.stored_schema)).sort(
            "row", maintain_order=True
        )
        for name, table in tables().items()
        if (held := [entry for entry in entries if entry.subject == name])
    }


def _rows_in_force(view: View, files: Sequence[FileRead]) -> Counter[int]:
    """By position. An empty file in force is there too, with 0."""
    spans: dict[str, set[tuple[str, date]]] = {}
    for section in (section for file in files for section in file.sections):
        spans.setdefault(section.table, set()).update((s.source, s.day) for s in section.spans)
    counts: Counter[int] = Counter()
    for name, table in tables().items():
        if name in spans:
            sources, days = zip(*spans[name], strict=True)
            for entry in view.in_force(table, min(days), max(days), set(sources)):
                counts[entry.position] += entry.rows
    return counts


def _state(view: View, origin: int, file: FileRead, in_force: bool) -> State:
    if origin in view.outline.withdrawn:
        return "withdrawn"
    if in_force or not file.sections:
        return "in_force"
    if all(section.effect == "repeat" for section in file.sections):
        return "repeat"
    rows = sum(span.rows for section in file.sections for span in section.spans)
    struck = sum(at == origin for at, _ in view.outline.struck)
    return "withdrawn" if 0 < rows <= struck else "superseded"
