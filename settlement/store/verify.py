"""Checks the log from its bytes alone, trusting neither the catalogue nor any cache."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Final, Literal

from eventsourcing.persistence import StoredEvent

from settlement.domain.errors import Refused
from settlement.domain.events import Decision
from settlement.store.catalogue import index_rows
from settlement.store.chain import CARGO, Head, batched_events
from settlement.store.database import Row
from settlement.store.errors import Damaged
from settlement.store.events import (
    COMMIT_STREAM,
    COMMITS,
    Committed,
    FileDelivered,
    FileRead,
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
    """Those whose bytes were read."""
    findings: tuple[Finding, ...]
    """In the log's order, so the first names the first bad event."""

    @property
    def ok(self) -> bool:
        return not self.findings


@dataclass(frozen=True)
class Link:
    """One commit, checked alone. What remains is whether it follows from the one before."""

    own: Listed
    commit: Committed | None
    """None where it is missing or changed."""
    arrivals: Sequence[tuple[Listed, int]]
    """Its stored events, each with the number that the database gave it."""
    findings: Sequence[Finding]
    is_file_read: bool


def verify(
    store: Store,
    *,
    expected: Head | str | None = None,
    links: Callable[[Sequence[int]], Iterable[Link]] | None = None,
) -> Verification:
    """`expected` is an earlier head, kept elsewhere: only it can show a cut or rewritten log.

    `links` gives what `check_commits` would for these positions, perhaps worked out elsewhere.
    """
    kept = Head.parse(expected) if isinstance(expected, str) else expected
    walk = _Walk(store.log)
    findings: list[Finding] = []
    for link in (links or partial(check_commits, store))(range(1, walk.last + 1)):
        findings += walk.follow(link)
        if kept and kept.position == walk.head.position and kept != walk.head:
            detail = f"Position {kept.position} is not as it was when its head was kept: {kept}."
            findings.append(Finding("head", f"{detail} The log was rewritten.", kept.position))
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
        [(self._stored, self._newest, *ends)] = log.database.query(
            f"SELECT count(*), coalesce(max({log.database.arrival}), 0),"
            " (SELECT max(originator_version) FROM stored_events WHERE originator_id = ?),"
            " (SELECT max(position) FROM commits), (SELECT max(position) FROM catalogue)"
            " FROM stored_events",
            COMMITS,
        )
        self.last: int = max(end or 0 for end in ends)
        self.head, self.events, self.files = Head(0, log.id), 0, 0
        self._arrived = 0
        self._time: datetime | None = None
        self._trusted = True

    def follow(self, link: Link) -> Iterator[Finding]:
        own, commit, position = link.own, link.commit, link.own.version
        previous, trusted = self.head, self._trusted
        self.head, self._trusted = Head(position, own.digest), commit is not None
        if commit is None:
            yield _about("changed" if own.digest else "missing", position, own)
        elif trusted and commit.previous != previous.digest:
            yield _about("chain", position, own)
        elif self._time and commit.recorded_at <= self._time:
            yield _about("time", position, own)
        if commit:
            self._time = commit.recorded_at
            self.files += link.is_file_read
        yield from link.findings
        for listed, number in link.arrivals:
            if number <= self._arrived:
                yield _about("order", position, listed)
            self._arrived = number
            self.events += 1

    def strays(self) -> Iterator[Finding]:
        """Counting shows that there are none. Only naming them takes memory and a second pass."""
        if self.events == self._stored:
            return
        log, arrival = self._log, self._log.database.arrival
        claimed = set()
        for position in range(1, self.last + 1):
            own, commit, _ = _commit_at(log, position)
            claimed |= {number for _, number in _arrivals(log, own, commit)}
        for stream, version, number in log.database.query(
            f"SELECT originator_id, originator_version, {arrival} FROM stored_events"
            f" WHERE {arrival} <= ? ORDER BY {arrival}",
            self._newest,
        ):
            if number not in claimed:
                name = str(stream).replace("-", "")
                detail = f"Event {version} of the stream {name} is in no commit."
                yield Finding("stray", detail, stream=name, version=version)


def check_commits(
    store: Store, positions: Sequence[int], first: date = date.min, last: date = date.max
) -> Iterator[Link]:
    """This is nearly all of the work, and no commit's share of it depends on another's.

    A file's bytes and rows, and a seal's contents, are read only if they are of these days.
    """
    return (_link(store.log, position, first, last) for position in positions)


def _link(log: Log, position: int, first: date, last: date) -> Link:
    own, commit, indexed = _commit_at(log, position)
    if commit is None:
        return Link(own, None, _arrivals(log, own, None), [], is_file_read=False)
    is_wanted = (first, last) == (date.min, date.max)
    events, findings = _events(log, position, commit, with_cargo=is_wanted)
    # Its own events say which days a commit is of: a false catalogue could hide it.
    if not is_wanted and any(first <= day <= last for each in events for day in _days_of(each)):
        is_wanted = True
        events, findings = _events(log, position, commit, with_cargo=True)
    skipped = () if is_wanted else CARGO
    findings = findings or _miscatalogued(log, own, commit, events, indexed, skipped)
    is_file = any(each.topic == FileDelivered.TOPIC for each in commit.events)
    return Link(own, commit, _arrivals(log, own, commit), findings, is_file and is_wanted)


def _events(
    log: Log, position: int, commit: Committed, *, with_cargo: bool
) -> tuple[list[Event | None], list[Finding]]:
    """The commit's events, with None for each that is unsound, skipped, or too large to keep."""
    wanted = tuple(each for each in commit.events if with_cargo or each.topic not in CARGO)
    events: dict[Listed, Event] = {}
    findings, content = [], hashlib.sha256()
    for listed, stored in batched_events(log, wanted):
        if not stored or (stored.topic, digest_of(stored.state)) != (listed.topic, listed.digest):
            findings.append(_about("changed" if stored else "missing", position, listed))
        elif listed.topic != RowsStored.TOPIC:
            event = unpack(stored.topic, stored.state)
            if isinstance(event, OriginalStored):
                content.update(_expanded(event))
            else:
                events[listed] = event
    for listed, event in events.items() if with_cargo and not findings else ():
        if isinstance(event, FileDelivered) and content.hexdigest() != event.sha256:
            findings.append(_about("original", position, listed))
    return [events.get(each) for each in commit.events], findings


def _days_of(event: Event | None) -> Iterator[date]:
    if isinstance(event, Decision):
        yield event.day
    elif isinstance(event, FileRead):
        yield from (span.day for section in event.sections for span in section.spans)


def _miscatalogued(
    log: Log,
    own: Listed,
    commit: Committed,
    events: Sequence[Event | None],
    indexed: Sequence[Row],
    skipped: Collection[str],
) -> list[Finding]:
    position = own.version
    rows = log.database.query("SELECT * FROM catalogue WHERE position = ? ORDER BY line", position)
    stored = {"commits": indexed, "catalogue": [row for row in rows if row[2] not in skipped]}
    if index_rows(position, own.digest, commit, events) == stored:
        return []
    detail = f"Position {position}: the catalogue does not say what the events say."
    return [Finding("catalogue", detail, position)]


def _arrivals(log: Log, own: Listed, commit: Committed | None) -> list[tuple[Listed, int]]:
    events = [*(commit.events if commit else ()), own]
    numbers = log.arrivals([(stream_id(each.stream), each.version) for each in events])
    return [(each, n) for each, n in zip(events, numbers, strict=True) if n is not None]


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
