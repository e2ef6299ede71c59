"""Copies a log, event for event, so that the copy has the same id and the same chain.

This is backup and restore, and the way between SQLite and PostgreSQL.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Final, cast
from uuid import UUID

from eventsourcing.persistence import StoredEvent

from settlement.domain.errors import Conflict, Refused
from settlement.store.catalogue import index_rows
from settlement.store.chain import Head, batched_events
from settlement.store.database import Row
from settlement.store.errors import Damaged
from settlement.store.events import BULK, COMMITS, Committed
from settlement.store.log import Log
from settlement.store.mapper import Packed, Placed, digest_of, unpack
from settlement.store.store import Store

BYTES_AT_ONCE: Final = 32 << 20


@dataclass(frozen=True)
class Transfer:
    location: str
    """Of the copy, safe to print."""
    head: Head
    copied: int
    """Commits copied now. The others were there already."""


@dataclass
class _Load:
    """Whole commits, for one transaction."""

    placed: list[Placed] = field(default_factory=list)
    index: dict[str, list[Row]] = field(default_factory=dict)
    size: int = 0

    def add(self, stored: StoredEvent, digest: str) -> None:
        packed = Packed(stored.topic, stored.state, digest)
        self.placed.append(
            Placed(cast(UUID, stored.originator_id), stored.originator_version, packed)
        )
        self.size += len(stored.state)


def transfer(
    source: Store, location: str, *, progress: Callable[[int, int], None] | None = None
) -> Transfer:
    """Bring the store at `location` up to the source's head, making it if need be.

    It must be empty or an earlier copy. Stopped at any point, it is a sound log that ends
    sooner, and a second run goes on from there. The catalogue is derived afresh.
    """
    last = source.head()
    with Store.open(location, create=True) as target, target.log.writing():
        if target.log.database.address == source.log.database.address:
            raise Refused(
                f"{target.location} is the store itself. Name another place for the copy."
            )
        head = start = _common_head(source.log, target.log, last)
        load = _Load()
        while head.position < last:
            head = _take(source.log, head, load)
            if load.size >= BYTES_AT_ONCE or head.position == last:
                with target.log.database.translating():
                    target.log.save(*load.placed, index=load.index)
                load = _Load()
            if progress:
                progress(head.position, last)
        return Transfer(target.location, head, last - start.position)


def _common_head(source: Log, target: Log, last: int) -> Head:
    position = target.head()
    if position == 0:
        if target.id != source.id:
            target.adopt(source.id)
        return Head(0, source.id)
    place = target.database.location
    if target.id != source.id:
        raise Conflict(f"{place} holds another log. Copy into an empty store, or a new file.")
    [ours], [theirs] = source.stored([(COMMITS, position)]), target.stored([(COMMITS, position)])
    if position > last or ours is None or ours != theirs:
        raise Conflict(
            f"{place} has commits that {source.database.location} lacks, and a log is never "
            "overwritten. Copy into an empty store, or a new file."
        )
    return Head(position, digest_of(ours.state))


def _take(source: Log, previous: Head, load: _Load) -> Head:
    """Add the next commit to the load. Damage is refused, so that it reaches no backup."""
    position = previous.position + 1
    damaged = Damaged(f"position {position} is not what was committed")
    [own] = source.stored([(COMMITS, position)])
    if own is None:
        raise damaged
    digest = digest_of(own.state)
    indexed = source.database.query("SELECT digest FROM commits WHERE position = ?", position)
    commit = unpack(own.topic, own.state) if indexed in ([], [(digest,)]) else None
    if not isinstance(commit, Committed) or commit.previous != previous.digest:
        raise damaged
    events = []
    for listed, stored in batched_events(source, commit.events):
        if not stored or (stored.topic, digest_of(stored.state)) != (listed.topic, listed.digest):
            raise damaged
        events.append(None if stored.topic in BULK else unpack(stored.topic, stored.state))
        load.add(stored, listed.digest)
    load.add(own, digest)
    for table, rows in index_rows(position, digest, commit, events).items():
        load.index.setdefault(table, []).extend(rows)
    return Head(position, digest)
