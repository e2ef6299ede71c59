"""The compose profile's Dask scheduler and two workers, in processes of their own on loopback."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from distributed import Client

import settle as api
from tests.faults import files
from tests.faults.record import OPENED, shift

ROOT = Path(__file__).parents[2]
DAYS = [shift(OPENED, n) for n in (1, 2, 3)]


@pytest.fixture
def cluster(tmp_path):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    card, started = tmp_path / "scheduler.json", []

    def start(command, *options):
        loopback = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
        started.append(
            subprocess.Popen(
                [sys.executable, "-m", *command, *loopback, *options],
                env=os.environ | {"PYTHONPATH": str(ROOT)},
                stderr=subprocess.DEVNULL,
            )
        )

    scheduler, worker = (services[name]["command"] for name in ("scheduler", "worker"))
    host, port = (scheduler[scheduler.index(flag) + 1] for flag in ("--host", "--port"))
    worker.remove(f"tcp://{host}:{port}")
    try:
        start(scheduler, "--port", "0", "--scheduler-file", card)
        for _ in range(2):  # with no nanny, which would bring a dead worker back
            start(worker, "--scheduler-file", card, "--no-nanny", "--local-directory", tmp_path)
        with Client(scheduler_file=card, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, json.loads(card.read_text())["address"], started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()


@contextmanager
def killed_at_work(client, worker):
    def wait_and_kill():
        while not finished.is_set():
            if all(client.processing().values()):
                return worker.kill()
            time.sleep(0.02)
        return None

    finished, killer = threading.Event(), threading.Thread(target=wait_and_kill)
    killer.start()
    try:
        yield
    finally:
        finished.set()
        killer.join()
    assert worker.wait(10) < 0


def test_an_audit_survives_the_death_of_a_worker_and_reports_that_of_all(
    settle, postgres_url, cluster, tmp_path, monkeypatch
):
    client, address, workers = cluster
    with api.open(postgres_url, create=True) as desk:
        desk.ingest(*files.write_opening(tmp_path))
        for day in DAYS:
            desk.ingest(files.write_buys(tmp_path, day, [1]))
            desk.close_day(day, reason="no other source")
            if day == DAYS[1]:  # which restates it, so that the last day opens otherwise
                desk.ingest(files.write_buys(tmp_path, day, [2]), mode="add", reason="late")

    asked = ("--from", DAYS[0], "--to", DAYS[-1], "--store", postgres_url, "--cluster", address)
    with killed_at_work(client, workers[0]):
        assert "agrees. Seals: 3." in settle("replay", *asked).out
    assert "4 files, 3 seals" in settle("verify", *asked).out

    monkeypatch.setattr("desk.audit.spreading.WAIT_SECONDS", 2)
    with killed_at_work(client, workers[1]):
        assert "cannot do the work" in settle("replay", *asked, status=2).err
