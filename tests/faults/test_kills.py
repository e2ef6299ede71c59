"""The process is killed at a random point of an ingest, a close or a restore."""

import random
import shutil
import time
from contextlib import contextmanager
from uuid import uuid4

import psycopg
import pytest

import settle
from settlement.store.store import Store
from settlement.store.transfer import transfer
from tests.faults import files
from tests.faults.processes import processes
from tests.faults.record import OPENED, shift

FILES, ROWS = 4, 300
FIRST = shift(OPENED, 1)
EACH_DAY = -ROWS * files.A_BUY


def ingest(location, folder, told):
    with settle.open(location, create=True) as desk:
        for path in [folder / "funds.toml", folder / "opening.csv", *sorted(folder.glob("jsmx*"))]:
            assert not desk.ingest(path).refused
            told(path.name)


def close(location, _, told):
    with settle.open(location) as desk:
        desk.close_day(FIRST, reason="no other source")
        told("closed")


def restore(location, folder, told):
    with Store.open(folder / "backup.db") as backup:
        transfer(backup, location)
        told("restored")


def child(work, location, folder, pipe):
    pipe.send("started")
    work(location, folder, pipe.send)


def killed(work, location, folder, after):
    """What it had acknowledged, and how long it took if it finished before it could be killed."""
    ours, theirs = processes.Pipe(duplex=False)
    process = processes.Process(target=child, args=(work, location, folder, theirs))
    process.start()
    theirs.close()
    ours.recv()
    began = time.monotonic()
    process.join(after)
    process.kill()
    process.join()
    assert process.exitcode in (0, -9)
    ran, acknowledged = time.monotonic() - began, []
    with pytest.raises(EOFError):
        while True:
            acknowledged.append(ours.recv())
    return acknowledged, None if process.exitcode else ran


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kills")
    files.write_opening(folder)
    for n in range(FILES):
        files.write_buys(folder, shift(FIRST, n), range(ROWS))
    ingest(folder / "backup.db", folder, str)
    return folder


@contextmanager
def emptied(location, folder):
    if not location.startswith("postgresql"):
        place = folder / uuid4().hex
        place.mkdir()
        yield str(place / "settle.db")
        shutil.rmtree(place)
        return
    yield location
    with psycopg.connect(location) as admin:
        admin.execute("DROP SCHEMA IF EXISTS public, reports CASCADE; CREATE SCHEMA public")


def survey(location):
    """The stored files and seals. Each must be whole."""
    try:
        desk = settle.open(location)
    except settle.Refused:  # it was killed before there was a store
        return []
    with desk:
        assert desk.verify().findings == ()
        log = desk.log()
        nets = desk.sql("select sum(net) from facts.clearing group by day").rows.to_series()
    assert nets.to_list() == [EACH_DAY] * log["what"].str.contains("jsmx").sum()
    return log["what"].to_list()


@pytest.mark.parametrize("work", [ingest, close, restore])
def test_nothing_is_lost_or_half_stored(work, store_location, folder, long):
    chance, whole, kills = random.Random(work.__name__), None, 0
    # The first run is left to finish, and so says how long a run is. 3 x 67 kills on each database.
    while kills < (67 if long else 1):
        with emptied(store_location, folder) as location:
            if work is close:
                restore(location, folder, str)
            acknowledged, ran = killed(work, location, folder, whole and chance.uniform(0, whole))
            whole, kills = ran or whole, kills + (ran is None)
            stored = " ".join(survey(location))
            marks = {"closed": f"{FIRST}: incomplete", "restored": "jsmx02_js001.304"}
            assert all(marks.get(each, each) in stored for each in acknowledged)

            work(location, folder, str)
            # The shipped terms, the desk's, the opening balances, the files, and any seal.
            assert len(survey(location)) == 3 + FILES + (work is close)
