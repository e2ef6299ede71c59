"""A real Dask scheduler and two workers, in processes of their own on loopback."""

import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from distributed import Client

import settle as api
from tests.faults import files
from tests.faults.record import OPENED, shift

ROOT = Path(__file__).parents[2]
DAYS = [shift(OPENED, n) for n in (1, 2, 3)]


@pytest.fixture
def cluster(tmp_path):
    def start(module, *options):
        command = [sys.executable, "-m", f"distributed.cli.{module}", "--host", "127.0.0.1"]
        return subprocess.Popen(
            [*command, "--no-dashboard", "--scheduler-file", card, *options],
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            stderr=subprocess.DEVNULL,
        )

    card, quiet = tmp_path / "scheduler.json", ("--dashboard-address", "127.0.0.1:0")
    started = [start("dask_scheduler", "--port", "0", *quiet)]
    workers = ("--no-nanny", "--nthreads", "1", "--local-directory", tmp_path, *quiet)
    started += [start("dask_worker", "--name", name, *workers) for name in "12"]
    try:
        with Client(scheduler_file=card, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, json.loads(card.read_text())["address"], started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_replay_survives_the_death_of_a_worker(settle, postgres_url, cluster, tmp_path):
    client, address, workers = cluster
    with api.open(postgres_url, create=True) as desk:
        desk.ingest(*files.write_opening(tmp_path))
        for day in DAYS:
            desk.ingest(files.write_buys(tmp_path, day, [1]))
            desk.close_day(day, reason="no other source")
            if day == DAYS[1]:  # which restates it, so that the last day opens otherwise
                desk.ingest(files.write_buys(tmp_path, day, [2]), mode="add", reason="late")

    def kill_one_at_work():
        for _ in range(3000):
            if all(client.processing().values()):
                return workers[0].kill()
            time.sleep(0.02)
        return None

    killer = threading.Thread(target=kill_one_at_work)
    killer.start()
    there = ("--store", postgres_url, "--cluster", address)
    replayed = settle("replay", "--from", DAYS[0], "--to", DAYS[-1], *there)
    killer.join()
    assert workers[0].poll() is not None
    assert f"agrees. Seals: {len(DAYS)}." in replayed.out
    assert f"{len(DAYS)} seals" in settle("verify", *there).out
