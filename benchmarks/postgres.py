"""An empty PostgreSQL database, on the server given or in a throw-away cluster."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg

from tests.postgres import Cluster, binaries


@contextmanager
def database(server: str | None) -> Iterator[str | None]:
    """None where there is no PostgreSQL to be had."""
    if server:
        yield from _temporary(server)
    elif programs := binaries():
        cluster = Cluster(programs)
        cluster.settings = []  # its defaults, and so as durable as SQLite
        try:
            cluster.make()
            cluster.start()
            yield cluster.url
        finally:
            cluster.stop()
            shutil.rmtree(cluster.folder)
    else:
        yield None


def _temporary(server: str) -> Iterator[str]:
    name, parts = f"settle_benchmark_{uuid4().hex}", urlsplit(server)
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{parts.scheme}://{parts.netloc}/{name}{'?' if parts.query else ''}{parts.query}"
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
