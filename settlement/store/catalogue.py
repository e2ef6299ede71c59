"""The index of the log: which commit says what about which source and day.

It is derived from the events alone, here, both when they are written and when they are verified.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime
from typing import Final, NamedTuple

from settlement.domain.clock import ALWAYS
from settlement.domain.events import Actor, Decision
from settlement.store.database import Database, Row, Rows
from settlement.store.events import (
    FIRST_BATCH,
    Committed,
    FileDelivered,
    FileRead,
    FileReread,
    Withdrawn,
)
from settlement.store.mapper import Event

# Subjects other than a table's name or a decision's topic.
DELIVERY: Final = "@delivery"
REREAD: Final = "@reread"
WITHDRAWAL: Final = "@withdrawal"

TOUCH: Final = "touch"


class Entry(NamedTuple):
    position: int
    subject: str
    day: date
    source: str = ""
    """Of a decision, its stream; of a delivery itself, its SHA-256."""
    effect: str = "new"
    origin: int = 0
    """The position of the delivery or decision concerned: earlier, in a reread or withdrawal."""
    row: int | None = None
    rows: int = 0
    versions: tuple[int, ...] = ()
    """Of the events that hold the rows, or of the decision."""
    repeats: tuple[int, ...] = ()


class Stamp(NamedTuple):
    """A commit in brief."""

    position: int
    digest: str
    recorded_at: datetime
    command_id: str
    actor: Actor
    reason: str | None
    feed: str | None
    file: str | None


def index_rows(
    position: int, digest: str, commit: Committed, events: Sequence[Event | None]
) -> Rows:
    """`events` are those that the commit lists. Batches and chunks may be given as None."""
    file = next((event for event in events if isinstance(event, FileRead)), None)
    stamp = (
        *(position, digest, time_text(commit.recorded_at), commit.command_id),
        *(commit.actor.name, int(commit.actor.signed_in), commit.reason),
        *((file.feed, file.path) if file else (None, None)),
    )
    entries = _entries_of(position, commit, events)
    return {"commits": [stamp], "catalogue": [_row(n, e) for n, e in enumerate(entries, 1)]}


def select_entries(database: Database, where: str, *values: object) -> list[Entry]:
    """In the order stored."""
    rows = sorted(database.query(f"SELECT * FROM catalogue WHERE {where}", *values))
    return [
        Entry(position, subject, date.fromisoformat(day), *rest, _numbers(held), _numbers(repeats))  # type: ignore[call-arg]
        for position, _, subject, day, *rest, held, repeats in rows
    ]


def select_stamps(database: Database, where: str, *values: object) -> list[Stamp]:
    return [
        Stamp(
            position,
            digest,
            datetime.fromisoformat(at),
            command,
            Actor(name=name, signed_in=bool(signed_in)),
            reason,
            feed,
            file,
        )
        for position, digest, at, command, name, signed_in, reason, feed, file in database.query(
            f"SELECT * FROM commits WHERE {where} ORDER BY position", *values
        )
    ]


def time_text(moment: datetime) -> str:
    """Of one width, so that the order of the text is the order of time."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def _entries_of(
    position: int, commit: Committed, events: Sequence[Event | None]
) -> Iterator[Entry]:
    for row, (listed, event) in enumerate(zip(commit.events, events, strict=True), 1):
        if isinstance(event, Decision):
            place = (listed.version,)
            yield Entry(
                position, listed.topic, event.day, listed.stream, "new", position, row, 1, place
            )
        elif isinstance(event, FileDelivered):
            yield Entry(position, DELIVERY, ALWAYS, event.sha256, origin=position)
            yield from _file_entries(position, position, event)
        elif isinstance(event, FileReread):
            yield Entry(position, REREAD, ALWAYS, origin=event.delivery)
            yield from _file_entries(position, event.delivery, event)
        elif isinstance(event, Withdrawn):
            yield Entry(position, WITHDRAWAL, ALWAYS, origin=event.origin, row=event.row)
        if isinstance(event, FileRead | Withdrawn):
            yield from (Entry(position, s, day, effect=TOUCH) for s, day in event.touches)


def _file_entries(position: int, origin: int, file: FileRead) -> Iterator[Entry]:
    first = FIRST_BATCH
    for section in file.sections:
        for span in section.spans:
            yield Entry(
                *(position, section.table, span.day, span.source, section.effect, origin),
                rows=span.rows,
                versions=tuple(first + batch for batch in span.batches),
                repeats=span.repeats,
            )
        first += section.batches


def _row(line: int, entry: Entry) -> Row:
    position, subject, day, *rest, versions, repeats = entry
    return (position, line, subject, day.isoformat(), *rest, _text(versions), _text(repeats))


def _text(numbers: Iterable[int]) -> str:
    return " ".join(map(str, numbers))


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(map(int, text.split())) if text else ()
