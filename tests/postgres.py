"""Fixtures for a real PostgreSQL: a throw-away cluster, or the server in SETTLE_TEST_POSTGRES_URL.

Without either the tests are skipped, or fail where SETTLE_REQUIRE_POSTGRES=1.
"""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from urllib.parse import quote, urlsplit
from uuid import uuid4

import pytest


def binaries():
    debian = sorted(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3])
    )
    found = debian[-1] if debian else shutil.which("initdb")
    return Path(found).resolve().parent if found else None


class Cluster:
    """A server on a Unix socket in a private folder, so that test runs never meet."""

    def __init__(self, programs):
        self.programs = programs
        self.folder = Path(tempfile.mkdtemp(prefix="settle-pg-"))
        self.url = f"postgresql://settle@/postgres?host={quote(str(self.folder), safe='')}"
        self.options = {"cwd": self.folder}
        if os.geteuid() == 0:  # PostgreSQL will not run as root
            import pwd

            nobody = pwd.getpwnam("nobody")
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
            self.options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        self.settings = ["fsync=off", "shared_buffers=32MB", "autovacuum=off"]
        # A session that asks for `synchronous_commit` hangs between its commit and the answer.
        self.settings += ["synchronous_standby_names=nobody", "synchronous_commit=local"]
        self.server = None

    def make(self):
        command = ["-Ddata", "-Usettle", "-Atrust", "-EUTF8", "--no-locale", "--no-sync"]
        subprocess.run(
            [self.programs / "initdb", *command], check=True, capture_output=True, **self.options
        )

    def start(self):
        import psycopg

        settings = ["listen_addresses=", *self.settings]
        command = [self.programs / "postgres", "-D", "data", "-k", self.folder]
        with (self.folder / "server.log").open("a") as log:
            self.server = subprocess.Popen(
                [*command, *(f"--{each}" for each in settings)], stderr=log, **self.options
            )
        while self.server.poll() is None:
            try:
                return psycopg.connect(self.url).close()
            except psycopg.OperationalError:
                time.sleep(0.05)
        pytest.fail(f"PostgreSQL did not start:\n{(self.folder / 'server.log').read_text()}")

    def restart(self):
        self.stop()
        self.start()

    def stop(self):
        """As in a crash: no connection is told, and the next start recovers."""
        if self.server:
            self.server.send_signal(signal.SIGQUIT)
            self.server.wait()


@pytest.fixture(scope="session")
def postgres_cluster():
    """Our own cluster, which a test may stop and start. None with a server of the user's."""
    if os.environ.get("SETTLE_TEST_POSTGRES_URL"):
        yield None
        return
    programs = binaries()
    if programs is None:
        why = "PostgreSQL is not installed, and SETTLE_TEST_POSTGRES_URL is not set"
        if os.environ.get("SETTLE_REQUIRE_POSTGRES") == "1":
            pytest.fail(why)
        pytest.skip(why)
    cluster = Cluster(programs)
    try:
        cluster.make()
        cluster.start()
        yield cluster
    finally:
        cluster.stop()
        shutil.rmtree(cluster.folder)


@pytest.fixture
def postgres_url(postgres_cluster):
    """A fresh, empty database."""
    import psycopg

    server = postgres_cluster.url if postgres_cluster else os.environ["SETTLE_TEST_POSTGRES_URL"]
    name, parts = f"settle_{uuid4().hex}", urlsplit(server)
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
    yield f"{parts.scheme}://{parts.netloc}/{name}{'?' if parts.query else ''}{parts.query}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgresql"])
def store_location(request, tmp_path):
    """Where a store can be made, on each database in turn."""
    if request.param == "sqlite":
        return str(tmp_path / "settle.db")
    return request.getfixturevalue("postgres_url")
