"""Checks the log from its bytes alone, trusting neither the catalogue nor any cache."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Final, Literal
from uuid import UUID

from eventsourcing.persistence import StoredEvent

from settlement.domain.errors import Refused
from settlement.store.catalogue import index_rows
from settlement.store.chain import Head, batched_events
from settlement.store.database import Row
from settlement.store.errors import Damaged
from settlement.store.events import (
    COMMIT_STREAM,
    COMMITS,
    Committed,
    FileDelivered,
    Listed,
    OriginalStored,
    RowsStored,
    stream_id,
)
from settlement.store.log import Log
from settlement.store.mapper import Event, digest_of, unpack
from settlement.store.originals import expand
from settlement.store.store import Store

MOST_FINDINGS: Final = 100

Problem = Literal[
    "missing",
    "changed",
    "chain",
    "order",
    "time",
    "original",
    "catalogue",
    "stray",
    "head",
    "guard",
]


@dataclass(frozen=True)
class Finding:
    problem: Problem
    detail: str
    """A whole sentence, which names the position and the event."""
    position: int | None = None
    stream: str | None = None
    version: int | None = None
    topic: str | None = None

    def __str__(self) -> str:
        return self.detail


@dataclass(frozen=True)
class Verification:
    head: Head
    commits: int
    events: int
    files: int
    findings: tuple[Finding, ...]
    """In the log's order, so the first names the first bad event."""

    @property
    def ok(self) -> bool:
        return not self.findings


def verify(
    store: Store,
    *,
    expected: Head | str | None = None,
    contents: Callable[[Sequence[int]], Iterable[list[Finding]]] | None = None,
) -> Verification:
    """`expected` is an earlier head, kept elsewhere: only it can show a cut or rewritten log.

    `contents` gives what `check_contents` would, worked out elsewhere.
    """
    kept = Head.parse(expected) if isinstance(expected, str) else expected
    walk = _Walk(store.log)
    findings: list[Finding] = []
    positions = range(1, walk.last + 1)
    checked = contents(positions) if contents else check_contents(store, positions)
    for position, in_contents in zip(positions, checked, strict=True):
        findings += walk.check(position, in_contents)
        if kept and kept.position == position and kept != walk.head:
            detail = f"Position {position} is not as it was when its head was kept: {kept}."
            findings.append(Finding("head", f"{detail} The log was rewritten.", position))
        if len(findings) >= MOST_FINDINGS:
            break
    else:
        findings += walk.strays()
        if kept and kept.position > walk.last:
            detail = f"The log ends at position {walk.last}, but had reached {kept.position}."
            findings.append(Finding("head", f"{detail} Its tail was cut off.", walk.last + 1))
    findings += [
        Finding("guard", f"The guard that keeps the table {table} append-only is off.")
        for table in store.log.database.unguarded()
    ]
    shown = tuple(findings[:MOST_FINDINGS])
    return Verification(walk.head, walk.head.position, walk.events, walk.files, shown)


class _Walk:
    """Goes along the chain as it stood at one instant, while others may append."""

    def __init__(self, log: Log) -> None:
        self._log = log
        arrival = log.database.arrival
        [(newest, *ends)] = log.database.query(
            f"SELECT (SELECT max({arrival}) FROM stored_events),"
            " (SELECT max(originator_version) FROM stored_events WHERE originator_id = ?),"
            " (SELECT max(position) FROM commits), (SELECT max(position) FROM catalogue)",
            COMMITS,
        )
        self.last: int = max(end or 0 for end in ends)
        self._unclaimed: dict[tuple[str, int], int] = {
            (str(stream).replace("-", ""), version): number
            for stream, version, number in log.database.query(
                f"SELECT originator_id, originator_version, {arrival} FROM stored_events"
                f" WHERE {arrival} <= ?",
                newest or 0,
            )
        }
        self.head, self.events, self.files = Head(0, log.id), 0, 0
        self._arrived = 0
        self._time: datetime | None = None
        self._trusted = True

    def check(self, position: int, in_contents: list[Finding]) -> Iterator[Finding]:
        previous, trusted = self.head, self._trusted
        own, commit, _ = _commit_at(self._log, position)
        self.head, self._trusted = Head(position, own.digest), commit is not None
        if commit is None:
            yield _about("changed" if own.digest else "missing", position, own)
        elif trusted and commit.previous != previous.digest:
            yield _about("chain", position, own)
        elif self._time and commit.recorded_at <= self._time:
            yield _about("time", position, own)
        if commit:
            self._time = commit.recorded_at
            self.files += any(each.topic == FileDelivered.TOPIC for each in commit.events)
        yield from in_contents
        yield from self._in_order(position, [*(commit.events if commit else ()), own])

    def strays(self) -> Iterator[Finding]:
        for stream, version in sorted(self._unclaimed, key=self._unclaimed.__getitem__):
            detail = f"Event {version} of the stream {stream} is in no commit."
            yield Finding("stray", detail, stream=stream, version=version)

    def _in_order(self, position: int, events: list[Listed]) -> Iterator[Finding]:
        for listed in events:
            stream: UUID = stream_id(listed.stream)
            number = self._unclaimed.pop((stream.hex, listed.version), None)
            if number is not None:
                self.events += 1
                if number < self._arrived:
                    yield _about("order", position, listed)
                self._arrived = number


def check_contents(store: Store, positions: Sequence[int]) -> Iterator[list[Finding]]:
    """For each commit, what is wrong with its events, its file's bytes and its catalogue rows.

    This is nearly all of the work, and no commit's share of it depends on another's.
    """
    for position in positions:
        own, commit, indexed = _commit_at(store.log, position)
        yield list(_contents(store.log, own, commit, indexed)) if commit else []


def _contents(log: Log, own: Listed, commit: Committed, indexed: object) -> Iterator[Finding]:
    position = own.version
    events: list[Event | None] = []
    content, whole = hashlib.sha256(), True
    for listed, stored in batched_events(log, commit):
        if not stored or (stored.topic, digest_of(stored.state)) != (listed.topic, listed.digest):
            whole = False
            yield _about("changed" if stored else "missing", position, listed)
            continue
        event = None if listed.topic == RowsStored.TOPIC else unpack(stored.topic, stored.state)
        if isinstance(event, OriginalStored):
            content.update(_expanded(event))
            event = None
        events.append(event)
    if not whole:
        return
    if events and isinstance(events[0], FileDelivered) and content.hexdigest() != events[0].sha256:
        yield _about("original", position, commit.events[0])
    catalogue = log.database.query(
        "SELECT * FROM catalogue WHERE position = ? ORDER BY line", position
    )
    derived = index_rows(position, own.digest, commit, events)
    if derived != {"commits": indexed, "catalogue": catalogue}:
        detail = f"Position {position}: the catalogue does not say what the events say."
        yield Finding("catalogue", detail, position)


def _commit_at(log: Log, position: int) -> tuple[Listed, Committed | None, list[Row]]:
    """Its own entry, the commit if it can be trusted, and its row in the index."""
    [stored] = log.stored([(COMMITS, position)])
    digest = digest_of(stored.state) if stored else ""
    indexed = log.database.query("SELECT * FROM commits WHERE position = ?", position)
    trusted = not indexed or indexed[0][1] == digest
    commit = _commit_in(stored, trusted)
    own = Listed(COMMIT_STREAM, position, Committed.TOPIC, digest)
    return own, commit if trusted else None, indexed


_WORDS: Final[dict[Problem, str]] = {
    "missing": "is missing",
    "changed": "is not what was committed",
    "chain": "does not follow from the commit before it",
    "order": "is stored out of order",
    "time": "is not later than the commit before it",
    "original": "has another digest than the file's stored bytes",
}


def _about(problem: Problem, position: int, event: Listed) -> Finding:
    name = f"event {event.version} of {event.stream} ({event.topic})"
    detail = f"Position {position}: {name} {_WORDS[problem]}."
    return Finding(problem, detail, position, event.stream, event.version, event.topic)


def _commit_in(stored: StoredEvent | None, trusted: bool) -> Committed | None:
    if stored is None or stored.topic != Committed.TOPIC:
        return None
    try:
        event = unpack(stored.topic, stored.state)
    except Refused as refusal:
        if trusted and not isinstance(refusal, Damaged):
            raise  # sound, but from a newer version
        return None
    return event if isinstance(event, Committed) else None


def _expanded(chunk: OriginalStored) -> bytes:
    try:
        return expand(chunk)
    except Damaged:
        return b""  # the file's digest will not match
