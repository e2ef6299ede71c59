"""Checkpoints that are damaged or deleted, between commands and in the middle of one."""

import random
import shutil
import traceback
from datetime import timedelta

import pytest

import settle
from desk.checkpoints import CheckpointFolder
from tests.faults import files
from tests.faults.record import OPENED, shift

DAYS = [shift(OPENED, n) for n in (1, 2, 3)]


def stored_in(cache):
    return sorted(path for path in cache.rglob("*") if path.is_file())


def delete(cache):
    shutil.rmtree(cache, ignore_errors=True)


def cut_short(cache):
    for path in stored_in(cache):
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def flip_a_bit(cache):
    for path in stored_in(cache):
        if content := bytearray(path.read_bytes()):
            content[random.Random(len(content)).randrange(len(content))] ^= 1
            path.write_bytes(content)


def swap_days(cache):
    """Each is whole, and another day's."""
    for name in {path.name for path in stored_in(cache)}:
        paths = sorted(cache.rglob(name))
        contents = [path.read_bytes() for path in paths]
        for path, content in zip(paths, contents[1:] + contents[:1], strict=True):
            path.write_bytes(content)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SETTLE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def bought(location, folder):
    desk = settle.open(location, create=True)
    desk.ingest(*files.write_opening(folder), *(files.write_buys(folder, d, [1]) for d in DAYS))
    return desk


def check(desk, day, paid):
    assert desk.report("holdings", day).rows["quantity"].to_list() == [100 * len(DAYS)]
    bank = desk.report("cash", day, fund=files.RICH).rows.filter(account="bank")
    assert bank["balance"].item() == 10**9 - paid * files.A_BUY


def test_no_harm_to_the_cache_changes_an_answer(store_location, cache, tmp_path, monkeypatch):
    load = CheckpointFolder.load
    with bought(store_location, tmp_path) as desk:
        check(desk, DAYS[-1], paid=2)
        for harm in (swap_days, flip_a_bit, cut_short, delete):
            # As the command begins, and again when it has seen that checkpoints are there.
            def harmed_first(*arguments, harm=harm, at=iter(range(10**6))):  # noqa: B008
                if next(at) in (0, 10):
                    harm(cache)
                return load(*arguments)

            with monkeypatch.context() as patch:
                patch.setattr(CheckpointFolder, "load", harmed_first)
                check(desk, DAYS[-1], paid=2)


def test_many_damaged_days_in_a_row_do_not_deepen_the_stack(cache, tmp_path, monkeypatch):
    """Or a year of them would overflow it."""
    depths, save = [], CheckpointFolder.save

    def measured(*arguments):
        depths.append(len(traceback.extract_stack()))
        save(*arguments)

    with bought(tmp_path / "settle.db", tmp_path) as desk:
        monkeypatch.setattr(CheckpointFolder, "save", measured)
        check(desk, OPENED + timedelta(weeks=3), paid=3)
        from_nothing = max(depths)
        cut_short(cache)
        check(desk, OPENED + timedelta(weeks=3), paid=3)
    assert max(depths) <= from_nothing + 20
