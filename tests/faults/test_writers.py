"""Eight writers, and readers beside them: all processes, with one store and one cache."""

import os
import random
from concurrent.futures import ProcessPoolExecutor

import settle
from tests.faults import files
from tests.faults.processes import processes
from tests.faults.record import OPENED, shift

WRITERS, READERS = 8, 2
DAYS = [shift(OPENED, n) for n in (1, 2, 3)]
SET_UP = 3
"""Commits: the shipped terms, the desk's, and the opening balances."""


def join(cache, shared):
    global start, turns, acknowledged, writing
    start, turns, acknowledged, writing = shared
    os.environ["SETTLE_CACHE"] = str(cache)


def held(desk, day):
    """The answer's position, and the shares held. It may lack no acknowledged commit."""
    at_least = acknowledged.value
    answer = desk.report("holdings", day)
    assert answer.position >= at_least
    return answer.position, day, answer.rows["quantity"].sum()


def write(location, folder, number, commits):
    """Each file adds to some day's clearing, and so outdates the checkpoints from that day on."""
    pick, made = random.Random(number), {}
    folder.mkdir()
    try:
        start.wait(120)
        with settle.open(location) as desk:
            for n in range(commits):
                day = pick.choice(DAYS)
                path = files.write_buys(folder, day, [number * commits + n])
                [position] = desk.ingest(path, mode="add", reason="a late fill").files["position"]
                made[position] = day
                with acknowledged.get_lock():
                    acknowledged.value = max(acknowledged.value, position)
                # The readers answer at many positions, however the processes are scheduled.
                if n < commits - 1:
                    assert turns.acquire(timeout=120)
    finally:
        with writing.get_lock():
            writing.value -= 1
    return made


def read(location, number):
    pick, answers = random.Random(number), []
    start.wait(120)
    with settle.open(location) as desk:
        while writing.value:
            answers.append(held(desk, pick.choice(DAYS)))
            turns.release()
        return answers + [held(desk, day) for day in DAYS]


def test_one_chain_no_skipped_event_and_no_stale_answer(store_location, tmp_path, long):
    commits = 25 if long else 3
    with settle.open(store_location, create=True) as desk:
        desk.ingest(*files.write_opening(tmp_path))
    shared = (
        processes.Barrier(WRITERS + READERS),
        processes.Semaphore(0),
        processes.Value("i", 0),
        processes.Value("i", WRITERS),
    )
    with ProcessPoolExecutor(WRITERS + READERS, processes, join, (tmp_path, shared)) as pool:
        readers = [pool.submit(read, store_location, n) for n in range(READERS)]
        writers = [
            pool.submit(write, store_location, tmp_path / str(n), n, commits)
            for n in range(WRITERS)
        ]
    answers = [answer for reader in readers for answer in reader.result()]
    made = sorted(each for writer in writers for each in writer.result().items())

    assert [position for position, _ in made] == list(
        range(SET_UP + 1, SET_UP + 1 + WRITERS * commits)
    )
    for position, day, quantity in answers:
        assert quantity == 100 * sum(at <= position and of <= day for at, of in made)
    assert len({position for position, _, _ in answers}) > 1
    with settle.open(store_location) as desk:
        assert desk.verify().findings == ()
