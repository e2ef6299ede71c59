"""A real disk that fills up: a small tmpfs. Skipped for a user who may not mount one."""

import errno
import random
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from tests.faults import files
from tests.faults.record import OPENED, RICH, shift
from tests.postgres import Cluster, binaries

DAY = shift(OPENED, 1)
PRICES = 100_000
"""They take well over the megabyte of a segment of PostgreSQL's log."""


@contextmanager
def small_disk(folder):
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=48m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(disk):
    with pytest.raises(OSError) as full, (disk / "ballast").open("wb", buffering=0) as ballast:
        while True:
            ballast.write(bytes(1 << 20))
    assert full.value.errno == errno.ENOSPC
    yield
    (disk / "ballast").unlink()


@pytest.fixture(params=["sqlite", "postgresql-tables", "postgresql-log"])
def place(request, tmp_path):
    """The store's location, its disk, and what an operator does after freeing space."""
    if request.param == "sqlite":
        with small_disk(tmp_path / "disk") as disk:
            yield disk / "settle.db", disk, lambda: None
        return
    if binaries() is None:
        pytest.skip("PostgreSQL is not installed")
    cluster = Cluster(binaries())
    request.addfinalizer(lambda: shutil.rmtree(cluster.folder))
    with small_disk(cluster.folder / "disk") as disk:
        cluster.make()
        reset = [cluster.programs / "pg_resetwal", "--wal-segsize=1", "data"]  # and none to spare
        subprocess.run(reset, check=True, capture_output=True, **cluster.options)
        part = cluster.folder / "data" / ("pg_wal" if "log" in request.param else "base")
        subprocess.run(["mv", part, disk], check=True)  # which keeps the owner
        part.symlink_to(disk / part.name)
        cluster.start()
        try:  # A server whose log is full stops, and one whose tables are full does not.
            yield cluster.url, disk, cluster.restart if "log" in request.param else lambda: None
        finally:
            cluster.stop()


def test_a_full_disk_is_named_and_a_second_run_finishes(settle, place, tmp_path, monkeypatch):
    location, disk, recover = place
    monkeypatch.setenv("SETTLE_STORE", str(location))
    monkeypatch.setattr("settlement.store.postgres.CONNECT_SECONDS", 2)
    pick = random.Random(1)
    rows = (f"{DAY},{n:06}.OF,{pick.randint(1, 10**12)}.{n % 97}\n" for n in range(PRICES))
    large = files.write(tmp_path, "prices.csv", "".join(["date,security,close\n", *rows]).encode())
    settle("ingest", *files.write_opening(tmp_path), files.write_buys(tmp_path, DAY, [1]))
    head = settle("verify").out.partition("Head: ")[2].split()[0]

    with filled(disk):
        said = settle("ingest", large, status=2).said
    assert "is full" in said or "ran out of disk space" in said

    recover()
    assert f"Head: {head}" in settle("verify", "--head", head).out
    assert "stored" in settle("ingest", large).out
    counted = settle("sql", "SELECT count(*) AS n FROM facts.prices", "--format=json")
    assert counted.rows == [{"n": PRICES}]
    assert "5 commits" in settle("verify", "--head", head).out


def test_a_cache_on_a_full_disk_changes_no_answer(settle, tmp_path, monkeypatch):
    settle("ingest", *files.write_opening(tmp_path), files.write_buys(tmp_path, DAY, [1, 2]))
    asked = ("report", "holdings", "--date", shift(DAY, 2), "--fund", RICH, "--format=json")
    with small_disk(tmp_path / "disk") as disk:
        monkeypatch.setenv("SETTLE_CACHE", str(disk))
        with filled(disk):
            assert [row["quantity"] for row in settle(*asked).rows] == ["200"]
            assert [path for path in disk.rglob("*") if path.is_file()] == [disk / "ballast"]
        assert [row["quantity"] for row in settle(*asked).rows] == ["200"]
