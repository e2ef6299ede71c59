"""The eventsourcing application: streams of events, tied into one chain by their commits."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import Final, Self, TypeVar, cast
from uuid import UUID, uuid4

from eventsourcing.application import Application
from eventsourcing.persistence import ApplicationRecorder, StoredEvent
from eventsourcing.utils import Environment, EnvType

from settlement.domain.errors import Refused, TooNew
from settlement.domain.events import Actor
from settlement.store.catalogue import Stamp, index_rows, select_stamps
from settlement.store.database import Database, Row, Rows, connect, marks
from settlement.store.errors import Busy, Damaged, InDoubt, NoStore, Unavailable
from settlement.store.events import COMMITS, FORMAT, Committed, Listed, stream_id
from settlement.store.mapper import Event, EventMapper, Packed, Placed, pack, storable

LOCK_SECONDS: Final = 120.0
_AT_ONCE: Final = 400

E = TypeVar("E", bound=Event)
Address = tuple[str, int]
"""A stream's name, and a version."""
Pending = tuple[str, Event | Packed]
"""An event, and the name of the stream that it is to join."""


class Log(Application[UUID]):
    name = "Settle"

    def __init__(self, database: Database, lock_timeout: float) -> None:
        self.database = database
        self.lock_timeout = lock_timeout
        self.id = ""
        self._turn = threading.Lock()
        super().__init__()

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        """Empty: no variable in the environment may move, compress or encrypt the log."""
        return Environment(name, {})

    def construct_mapper(self) -> EventMapper:
        return EventMapper()

    def construct_recorder(self) -> ApplicationRecorder:
        return self.database.recorder

    @classmethod
    def open(cls, location: str, *, create: bool, lock_timeout: float = LOCK_SECONDS) -> Self:
        log = cls(connect(location, create=create), lock_timeout)
        try:
            if not log.database.has_log():
                if not create:
                    raise NoStore(log.database.location)
                log._create()
            log.id = log._identify()
        except BaseException:
            log.close()
            raise
        return log

    def close(self) -> None:
        super().close()
        self.database.close()

    def head(self) -> int:
        return self._last_version(COMMITS)

    def stamps(self, positions: Sequence[int]) -> list[Stamp]:
        found: list[Stamp] = []
        for start in range(0, len(positions), _AT_ONCE):
            some = positions[start : start + _AT_ONCE]
            found += select_stamps(self.database, f"position IN ({marks(len(some))})", *some)
        if len(found) < len(positions):
            raise Damaged("a commit is missing from the catalogue")
        return found

    def position_of(self, command_id: str) -> int | None:
        found = select_stamps(self.database, "command_id = ?", command_id)
        return found[0].position if found else None

    def stored(self, places: Sequence[tuple[UUID, int]]) -> list[StoredEvent | None]:
        """Events of many streams in few queries, as they are stored. None for one that is gone."""
        found = {
            n: StoredEvent(*places[n], topic, state or b"")
            for n, topic, state in self._select(f"topic, {self.database.state}", places)
        }
        return [found.get(n) for n in range(len(places))]

    def arrivals(self, places: Sequence[tuple[UUID, int]]) -> list[int | None]:
        """The number that the database gave each event as it arrived."""
        found: dict[int, int] = dict(self._select(f"stored_events.{self.database.arrival}", places))
        return [found.get(n) for n in range(len(places))]

    def events_at(self, addresses: Sequence[Address]) -> list[Event]:
        events = []
        places = [(stream_id(stream), version) for stream, version in addresses]
        for (stream, version), stored in zip(addresses, self.stored(places), strict=True):
            if stored is None:
                raise Damaged(f"event {version} of {stream} is missing")
            events.append(cast(Event, cast(Placed, self.mapper.to_domain_event(stored)).event))
        return events

    def read(self, kind: type[E], addresses: Sequence[Address]) -> list[E]:
        events = self.events_at(addresses)
        if not all(isinstance(event, kind) for event in events):
            raise Damaged("an event is not of the kind that the catalogue says")
        return cast(list[E], events)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """One writer at a time: among this process's threads, and then among processes."""
        if not self._turn.acquire(timeout=self.lock_timeout):
            raise Busy(self.database.location)
        try:
            with self.database.locked(self.lock_timeout):
                yield
        finally:
            self._turn.release()

    def append(
        self,
        head: int,
        pending: Sequence[Pending],
        actor: Actor,
        reason: str | None,
        command_id: str | None,
    ) -> int:
        """Commit events that were decided at `head`, inside `writing`.

        Should the lock have been lost and the head have moved, the commit's version is taken,
        and the database refuses it.
        """
        self.id = self._identify()
        packed = [pack(event) for _, event in pending]
        listed = self._list([stream for stream, _ in pending], packed)
        previous, now = self.id, self.database.now()
        if head:
            [last] = self.stamps([head])
            previous, now = last.digest, max(now, last.recorded_at + timedelta(microseconds=1))
        commit = Committed(
            previous=previous,
            command_id=command_id or str(uuid4()),
            recorded_at=now,
            actor=actor,
            reason=reason and storable(reason),
            events=listed,
        )
        seal = pack(commit)
        placed = [
            Placed(stream_id(each.stream), each.version, event)
            for each, event in zip(listed, packed, strict=True)
        ]
        events = [None if isinstance(event, Packed) else event for _, event in pending]
        index = index_rows(head + 1, seal.digest, commit, events)
        self._save([*placed, Placed(COMMITS, head + 1, seal)], index, commit.command_id)
        return head + 1

    def adopt(self, store_id: str) -> None:
        """Make this empty log the copy of another, inside `writing`."""
        [(edition,)] = self.database.query("SELECT max(edition) FROM settle_store")
        with self.database.translating():
            self.save(index={"settle_store": [(edition + 1, FORMAT, store_id)]})
        self.id = store_id

    def _select(self, columns: str, places: Sequence[tuple[UUID, int]]) -> Iterator[Row]:
        """Each row begins with its index in `places`."""
        for start in range(0, len(places), _AT_ONCE):
            some = list(enumerate(places[start : start + _AT_ONCE], start))
            yield from self.database.query(
                f"SELECT column1, {columns} FROM (VALUES {marks(len(some), '(?, ?, ?)')}) AS v"
                " CROSS JOIN stored_events"
                " WHERE originator_id = column2 AND originator_version = column3",
                *(value for at, place in some for value in (at, *place)),
            )

    def _save(self, placed: Sequence[Placed], index: Rows, command_id: str) -> None:
        try:
            with self.database.translating():
                self.save(*placed, index=index)
        except Unavailable as failure:
            # The commit may have gone through, and only the answer been lost.
            try:
                stored = self.position_of(command_id)
            except Refused:
                raise InDoubt(self.database.location, failure) from failure
            if stored is None:
                raise

    def _list(self, streams: Sequence[str], packed: Sequence[Packed]) -> tuple[Listed, ...]:
        versions = {stream: self._last_version(stream_id(stream)) for stream in set(streams)}
        listed = []
        for stream, event in zip(streams, packed, strict=True):
            versions[stream] += 1
            listed.append(Listed(stream, versions[stream], event.topic, event.digest))
        return tuple(listed)

    def _last_version(self, stream: UUID) -> int:
        [(version,)] = self.database.query(
            "SELECT max(originator_version) FROM stored_events WHERE originator_id = ?", stream
        )
        return int(version or 0)

    def _create(self) -> None:
        with self.writing():
            if not self.database.has_log():
                self.database.create({"settle_store": [(1, FORMAT, str(uuid4()))]})

    def _identify(self) -> str:
        found = self.database.query("SELECT format, id FROM settle_store ORDER BY edition DESC")
        if not found:
            raise Damaged("it does not say what format it has")
        format_, store_id = found[0]
        if format_ > FORMAT:
            raise TooNew(f"format {format_}, and this version reads up to {FORMAT}")
        return str(store_id)
