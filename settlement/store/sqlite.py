"""The log in one SQLite file."""

import errno
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Final
from uuid import UUID

from eventsourcing.persistence import PersistenceError, StoredEvent
from eventsourcing.sqlite import (
    SQLiteApplicationRecorder,
    SQLiteConnection,
    SQLiteConnectionPool,
    SQLiteCursor,
    SQLiteDatastore,
)

from settlement.domain.errors import Refused
from settlement.store.database import APPEND_ONLY, KEYS, SCHEMA, Row, Rows, marks
from settlement.store.errors import Busy, Damaged, Full, NoStore, Unavailable

BUSY_SECONDS: Final = 60


class SQLite:
    arrival = "rowid"
    state = "CAST(state AS BLOB)"  # a column can hold any type, so a damaged one need not be bytes

    def __init__(self, location: str, *, create: bool) -> None:
        self.location = location
        with self.translating():
            self._path = Path(location).expanduser().resolve()
            if self._path.is_dir():
                raise Refused(f"{location} is a folder. A store is a file, such as settle.db.")
            if not create and not self._path.exists():
                raise NoStore(location)
            if not self._path.parent.is_dir():
                raise Refused(f"There is no folder {self._path.parent} to hold the store. Make it.")
        self.address = str(self._path)
        uri = f"{self._path.as_uri()}?mode={'rwc' if create else 'rw'}"
        self._datastore = SQLiteDatastore(uri)
        self._datastore.pool = _Pool(db_name=uri, max_overflow=64, pool_timeout=BUSY_SECONDS)
        self.recorder = _Recorder(self._datastore)

    def query(self, statement: str, *values: object) -> list[Row]:
        with self.translating(), self._datastore.transaction(commit=False) as cursor:
            cursor.execute(statement, [v.hex if isinstance(v, UUID) else v for v in values])
            return [tuple(row) for row in cursor.fetchall()]

    @contextmanager
    def translating(self) -> Iterator[None]:
        try:
            yield
        except (PersistenceError, sqlite3.Error, OSError) as error:
            raise self._refusal(error.__cause__ or error) from error

    @contextmanager
    def locked(self, timeout: float) -> Iterator[None]:
        from filelock import FileLock, Timeout

        with self.translating():
            # Whoever may write the store may take its lock.
            mode = self._path.stat().st_mode & 0o066 | 0o600
            lock = FileLock(f"{self._path}.lock", mode=mode)
            try:
                lock.acquire(timeout, poll_interval=0.01)
            except Timeout:
                raise Busy(self.location) from None
            except PermissionError:
                raise self._read_only() from None
        try:
            yield
        finally:
            lock.release()

    def has_log(self) -> bool:
        names = {name for (name,) in self.query("SELECT name FROM sqlite_master")}
        if names and "settle_store" not in names:
            raise self._foreign()
        return bool(names)

    def create(self, index: Rows) -> None:
        with self.translating(), self._datastore.transaction(commit=True) as cursor:
            guards = [guard for table in KEYS for guard in _guards(table)]
            for statement in (*self.recorder.create_table_statements, *SCHEMA, *guards):
                cursor.execute(statement)
            _insert(cursor, index)

    def unguarded(self) -> list[str]:
        have = {sql for (sql,) in self.query("SELECT sql FROM sqlite_master")}
        return [table for table in KEYS if not have.issuperset(_guards(table))]

    def now(self) -> datetime:
        return datetime.now(UTC)

    def close(self) -> None:
        self._datastore.close()

    def _refusal(self, error: BaseException) -> Refused:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        number = getattr(error, "errno", None)
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            return Busy(self.location)
        if code == sqlite3.SQLITE_FULL or number in (errno.ENOSPC, errno.EDQUOT):
            return Full(self.location)
        if code == sqlite3.SQLITE_NOTADB:
            return self._foreign()
        if code == sqlite3.SQLITE_CORRUPT:
            return Damaged(f"SQLite cannot read {self.location} ({error})")
        if code == sqlite3.SQLITE_READONLY or number == errno.EROFS:
            return self._read_only()
        return Unavailable(
            f"The store {self.location} cannot be used: {error}. Nothing was stored. "
            "Check its disk, and your permissions on the file and its folder."
        )

    def _foreign(self) -> Refused:
        return Refused(f"{self.location} is not a settle store. Check --store or SETTLE_STORE.")

    def _read_only(self) -> Refused:
        return Unavailable(
            f"The store {self.location} is read-only for you. Nothing was stored. "
            "Writing needs permission on both the file and its folder."
        )


class _Pool(SQLiteConnectionPool):
    def _create_connection(self) -> SQLiteConnection:
        """With a rollback journal, where the library would choose a write-ahead log.

        The store is then one file, which a person who may not write can still read.
        """
        connection = sqlite3.connect(
            self.db_name,
            uri=True,
            check_same_thread=False,
            isolation_level=None,
            timeout=BUSY_SECONDS,
        )
        connection.row_factory = sqlite3.Row
        try:
            connection.execute("PRAGMA page_size = 16384")
            connection.execute("PRAGMA synchronous = EXTRA")
        except sqlite3.Error:
            connection.close()
            raise
        return SQLiteConnection(connection, max_age=None)


class _Recorder(SQLiteApplicationRecorder):
    def _insert_events(
        self, c: SQLiteCursor, stored_events: Sequence[StoredEvent], **kwargs: Any
    ) -> Sequence[int] | None:
        _insert(c, kwargs["index"])
        return super()._insert_events(c, stored_events)


def _insert(cursor: SQLiteCursor, index: Rows) -> None:
    for table, rows in index.items():
        if rows:
            cursor.executemany(f"INSERT INTO {table} VALUES ({marks(len(rows[0]))})", rows)


def _guards(table: str) -> Iterator[str]:
    refuse = f"BEGIN SELECT RAISE(ABORT, '{APPEND_ONLY}'); END"
    yield f"CREATE TRIGGER {table}_no_update BEFORE UPDATE ON {table} {refuse}"
    yield f"CREATE TRIGGER {table}_no_delete BEFORE DELETE ON {table} {refuse}"
    # INSERT OR REPLACE deletes a row without firing the trigger above.
    taken = " OR ".join(
        f"EXISTS (SELECT 1 FROM {table} WHERE {' AND '.join(f'{c} = NEW.{c}' for c in key)})"
        for key in (*KEYS[table], ("rowid",))
    )
    yield f"CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table} WHEN {taken} {refuse}"
