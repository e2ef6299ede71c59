"""What must never be in the log: password hashes, sessions and tokens, with the server's scraps.

Beside a SQLite store it is a file of its own, and on PostgreSQL a schema of its own. So
`settle backup` and evidence packs, which read the log, cannot take it along.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Final, Self

from desk.desk import Desk

SCHEMA: Final = "settle_access"

_TABLES: Final = {
    "people": "name TEXT PRIMARY KEY, role TEXT NOT NULL, manager TEXT, password TEXT NOT NULL,"
    " one_time BIGINT NOT NULL, disabled BIGINT NOT NULL",
    "sessions": "digest TEXT PRIMARY KEY, name TEXT NOT NULL, began BIGINT NOT NULL,"
    " used BIGINT NOT NULL",
    "tokens": "digest TEXT PRIMARY KEY, name TEXT NOT NULL, label TEXT NOT NULL,"
    " expires BIGINT NOT NULL",
    "attempts": "name TEXT NOT NULL, address TEXT NOT NULL, made BIGINT NOT NULL",
    "replies": "command TEXT PRIMARY KEY, request TEXT NOT NULL, reply TEXT, made BIGINT NOT NULL",
    "held_files": "change_id TEXT PRIMARY KEY, content BYTEA NOT NULL",
}


class Vault:
    """For any number of threads and processes. Each statement is a transaction."""

    def __init__(self, desk: Desk) -> None:
        self._translating = desk.store.log.database.translating
        self._pool: Any = None
        with self._translating():
            if desk.is_on_postgres:
                self._pool = _pool(desk.address)
            else:
                # The ending keeps it out of `settle ingest FOLDER`.
                self._path = Path(f"{desk.store.log.database.address}.access.db")
                self._path.touch(mode=0o600)
        for name, columns in _TABLES.items():
            self.run(f"CREATE TABLE IF NOT EXISTS {name} ({columns})")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.close()

    def run(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        """Each `?` takes a value."""
        with self._translating(), self._connection() as connection:
            text = statement.replace("?", "%s") if self._pool else statement
            cursor = connection.execute(text, values)
            return list(cursor.fetchall()) if cursor.description else []

    @contextmanager
    def _connection(self) -> Iterator[Any]:
        if self._pool:
            with self._pool.connection() as connection:
                yield connection
        else:
            with closing(sqlite3.connect(self._path, timeout=30, isolation_level=None)) as file:
                yield file


def _pool(url: str) -> Any:
    import psycopg
    from psycopg_pool import ConnectionPool

    def enter_schema(connection: psycopg.Connection[Any]) -> None:
        connection.execute(f"SET search_path = {SCHEMA}")

    with psycopg.connect(url) as first:
        # IF NOT EXISTS would need the right to create one even where it exists.
        if first.execute("SELECT to_regnamespace(%s)", [SCHEMA]).fetchone() == (None,):
            first.execute(f"CREATE SCHEMA {SCHEMA}")
    return ConnectionPool(
        url,
        kwargs={"autocommit": True},
        min_size=1,
        max_size=4,
        timeout=10,
        open=True,
        configure=enter_schema,
        check=ConnectionPool.check_connection,
    )
