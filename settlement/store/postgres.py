"""The log in a PostgreSQL database."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any, Final

import psycopg
from eventsourcing.persistence import PersistenceError, StoredEvent
from eventsourcing.postgres import PostgresApplicationRecorder, PostgresDatastore
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import dict_row, tuple_row
from psycopg_pool import PoolTimeout

from settlement.domain.errors import NotFound, Refused
from settlement.store.database import APPEND_ONLY, KEYS, SCHEMA, Row, Rows
from settlement.store.errors import Busy, Damaged, Full, Unavailable

CONNECT_SECONDS: Final = 10
TABLE_LOCK_SECONDS: Final = 60
WRITER: Final = int.from_bytes(b"settle")
"""The key of the advisory lock."""


class Postgres:
    arrival = "notification_id"
    state = "state"

    def __init__(self, url: str) -> None:
        settings = _settings(url)
        user = f"{settings['user']}@" if "user" in settings else ""
        port = f":{settings['port']}" if "port" in settings else ""
        self.location = (
            f"postgresql://{user}{settings.get('host', '')}{port}/{settings.get('dbname', '')}"
        )
        # A pool only says that it timed out. One plain connection says why.
        with self.translating(), psycopg.connect(**settings) as first:
            [(schema,)] = first.execute("SELECT coalesce(current_schema(), 'public')").fetchall()
        self.address = f"{self.location.replace(user, '', 1)}/{schema}"
        self._datastore = PostgresDatastore(
            *("", "", "", "", ""),
            connect_timeout=CONNECT_SECONDS,
            max_overflow=15,
            pre_ping=True,
            lock_timeout=TABLE_LOCK_SECONDS,
            schema=schema,
        )
        # The library's own settings have no place for sslmode and the like.
        self._datastore.pool.kwargs = {**settings, "row_factory": dict_row}
        with self.translating():
            self.recorder = _Recorder(self._datastore)

    def query(self, statement: str, *values: object) -> list[Row]:
        with self.translating(), self._datastore.get_connection() as connection:
            cursor = connection.cursor(binary=True, row_factory=tuple_row)
            return cursor.execute(statement.replace("?", "%s"), values).fetchall()

    @contextmanager
    def translating(self) -> Iterator[None]:
        try:
            yield
        except PersistenceError as error:
            raise self._refusal(error.__cause__ or error) from error
        except psycopg.Error as error:
            raise self._refusal(error) from error

    @contextmanager
    def locked(self, timeout: float) -> Iterator[None]:
        with self.translating(), self._datastore.get_connection() as connection:
            with connection.transaction():
                wait = f"{max(1, round(timeout * 1000))}ms"
                connection.execute("SELECT set_config('lock_timeout', %s, true)", [wait])
                connection.execute("SELECT pg_advisory_lock(%s)", [WRITER])
            try:
                yield
            finally:
                with suppress(psycopg.OperationalError):  # a lost session has let go already
                    connection.execute("SELECT pg_advisory_unlock(%s)", [WRITER])

    def has_log(self) -> bool:
        names = {
            name
            for (name,) in self.query(
                "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()"
            )
        }
        if "settle_store" not in names and (taken := names & set(KEYS)):
            raise Refused(
                f"{self.location} is not a settle store, and has a table {min(taken)} of its own. "
                "Give settle an empty database."
            )
        return "settle_store" in names

    def create(self, index: Rows) -> None:
        with self.translating(), self._datastore.transaction(commit=True) as cursor:
            # The library's table and index. Its type and function serve an insert we do not use.
            for made in self.recorder.sql_create_statements:
                if made.as_string().startswith(("CREATE TABLE", "CREATE UNIQUE INDEX")):
                    cursor.execute(made)
            # Large states are compressed already.
            cursor.execute("ALTER TABLE stored_events ALTER state SET STORAGE EXTERNAL")
            for statement in (*SCHEMA, *_guards()):
                cursor.execute(statement)
            _copy(cursor, index)

    def unguarded(self) -> list[str]:
        guard = (
            "SELECT 1 FROM pg_trigger WHERE tgrelid = to_regclass(?) AND tgname = 'append_only'"
            " AND tgenabled IN ('A', 'O')"
        )
        return [table for table in KEYS if not self.query(guard, table)]

    def now(self) -> datetime:
        moment: datetime = self.query("SELECT clock_timestamp()")[0][0]
        return moment.astimezone(UTC)

    def close(self) -> None:
        self._datastore.close()

    def _refusal(self, error: BaseException) -> Refused:
        state = getattr(error, "sqlstate", None) or ""
        said = str(error).strip().partition("\n")[0].rstrip(".")
        if isinstance(error, psycopg.errors.LockNotAvailable):
            return Busy(self.location)
        if isinstance(error, psycopg.errors.DiskFull):
            return Full(self.location)
        if state in ("XX001", "XX002", "42P01"):  # corrupt data or index; a table is gone
            return Damaged(said)
        if state in ("42501", "25006"):  # no privilege; a read-only session
            return Unavailable(
                f"Your role may not do this in {self.location}: {said}. Nothing was stored. "
                "Use a role that may, or ask for the grants in docs/runbook.md."
            )
        if re.search(r'database ".*" does not exist', said):
            return NotFound(
                f"There is no database at {self.location}. Check the URL, or make one with "
                "`createdb`: the first `settle ingest` then makes its tables."
            )
        if isinstance(error, PoolTimeout):
            said = f"no connection within {CONNECT_SECONDS} seconds"
        return Unavailable(
            f"The store {self.location} cannot be used: {said}. Check the URL and the server, "
            "then run the command again: nothing is ever half stored, and no file counts twice."
        )


class _Recorder(PostgresApplicationRecorder):
    def insert_events(
        self, stored_events: Sequence[StoredEvent], **kwargs: Any
    ) -> Sequence[int] | None:
        """By binary COPY, and once: the library's pipeline hangs on a large save, and retries."""
        with self.datastore.transaction(commit=True) as cursor:
            self._lock_table(cursor)
            with cursor.copy(
                "COPY stored_events (originator_id, originator_version, topic, state)"
                " FROM STDIN (FORMAT BINARY)"
            ) as copy:
                copy.set_types(["uuid", "int8", "text", "bytea"])
                for each in stored_events:
                    copy.write_row(
                        (each.originator_id, each.originator_version, each.topic, each.state)
                    )
            _copy(cursor, kwargs["index"])
        return None

    def _lock_table(self, curs: psycopg.Cursor[Any]) -> None:
        """No table lock, which would need the right to UPDATE: the writer's lock keeps order."""
        curs.execute(self.lock_table_statements[0])


def _settings(url: str) -> dict[str, Any]:
    # No message may quote the URL: it can hold a password.
    advice = "A store is a file's path, or a URL such as postgresql://user@host/database"
    if not url.startswith(("postgresql://", "postgres://")):
        raise Refused(f"The store's address is not of a kind that settle knows. {advice}.")
    misread = Refused(
        f"The store's URL cannot be understood. {advice}; "
        "write @, / and % in a password as %40, %2F and %25."
    )
    try:
        settings = conninfo_to_dict(url)
    except (psycopg.Error, UnicodeError):
        raise misread from None
    # An unescaped @ or / would put a piece of the password where it is printed.
    place = f"{settings.get('host', '')}{settings.get('dbname', '')}"
    if "@" in place or not re.fullmatch(r"[\d,]*", str(settings.get("port", ""))):
        raise misread
    return {"connect_timeout": CONNECT_SECONDS, "application_name": "settle", **settings}


def _copy(cursor: psycopg.Cursor[Any], index: Rows) -> None:
    for table, rows in index.items():
        with cursor.copy(f"COPY {table} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)


def _guards() -> Iterator[str]:
    yield (
        "CREATE FUNCTION settle_refuse() RETURNS trigger LANGUAGE plpgsql"
        f" AS $$ BEGIN RAISE EXCEPTION '{APPEND_ONLY}'; END $$"
    )
    for table in KEYS:
        yield (
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}"
            " FOR EACH STATEMENT EXECUTE FUNCTION settle_refuse()"
        )
        yield f"ALTER TABLE {table} ENABLE ALWAYS TRIGGER append_only"
