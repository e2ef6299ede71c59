"""What the log needs from a database, and the tables that it keeps there."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from datetime import datetime
from typing import Any, Final, Protocol

from eventsourcing.persistence import ApplicationRecorder

Row = tuple[Any, ...]
Rows = Mapping[str, Sequence[Row]]
"""By table. A recorder takes these as `index=`, and inserts them with the events."""

# Days and times are ISO text, so that one statement serves both databases.
SCHEMA: Final = (
    "CREATE TABLE settle_store (edition BIGINT PRIMARY KEY, format BIGINT NOT NULL,"
    " id TEXT NOT NULL)",
    "CREATE TABLE commits (position BIGINT PRIMARY KEY, digest TEXT NOT NULL,"
    " recorded_at TEXT NOT NULL UNIQUE, command_id TEXT NOT NULL UNIQUE, actor TEXT NOT NULL,"
    " signed_in BIGINT NOT NULL, reason TEXT, feed TEXT, file TEXT)",
    "CREATE TABLE catalogue (position BIGINT NOT NULL, line BIGINT NOT NULL,"
    " subject TEXT NOT NULL, day TEXT NOT NULL, source TEXT NOT NULL, effect TEXT NOT NULL,"
    " origin BIGINT NOT NULL, row_no BIGINT, row_count BIGINT NOT NULL, versions TEXT NOT NULL,"
    " repeats TEXT NOT NULL, PRIMARY KEY (position, line))",
    "CREATE INDEX catalogue_by_day ON catalogue (subject, day, source, position, effect)",
)

KEYS: Final[Mapping[str, Sequence[tuple[str, ...]]]] = {
    "stored_events": [("originator_id", "originator_version")],
    "settle_store": [("edition",)],
    "commits": [("position",), ("recorded_at",), ("command_id",)],
    "catalogue": [("position", "line")],
}
"""The append-only tables, with their unique keys."""

APPEND_ONLY: Final = "the log is append-only"


class Database(Protocol):
    location: str
    """Safe to print."""
    address: str
    """The same for two names of one store, as far as can be told."""

    @property
    def recorder(self) -> ApplicationRecorder: ...

    @property
    def arrival(self) -> str:
        """The column of `stored_events` that numbers events as they arrived."""
        ...

    @property
    def state(self) -> str:
        """Selects an event's state as bytes."""
        ...

    def query(self, statement: str, *values: object) -> list[Row]:
        """Each `?` takes a value."""
        ...

    def translating(self) -> AbstractContextManager[None]:
        """Turns the database's errors into `Refused`."""
        ...

    def locked(self, timeout: float) -> AbstractContextManager[None]:
        """The writer's lock. It is held outside any transaction, and dies with its process."""
        ...

    def has_log(self) -> bool: ...

    def create(self, index: Rows) -> None:
        """The tables, their guards and these first rows: all or nothing."""
        ...

    def unguarded(self) -> list[str]:
        """The tables whose append-only guard has been dropped or switched off."""
        ...

    def now(self) -> datetime: ...

    def close(self) -> None: ...


def connect(location: str, *, create: bool) -> Database:
    if "://" in location or "password=" in location:
        from settlement.store.postgres import Postgres

        return Postgres(location)
    from settlement.store.sqlite import SQLite

    return SQLite(location, create=create)


def marks(count: int, each: str = "?") -> str:
    return ", ".join([each] * count)
