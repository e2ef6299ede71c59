import shutil
import zipfile
from datetime import date
from pathlib import Path

import pytest

from desk.desk import Desk
from desk.ingest import Outcome
from desk.intake.files import OnDisk
from desk.intake.watch import Awaited, Complete, Watcher
from tests.watch.evening import BANK, DAY, DEPOSITORY, FILES, TERMS, put


@pytest.fixture
def desk(settle):
    Path("in").mkdir()
    with Desk.open(create=True) as desk:
        yield desk


@pytest.fixture
def watcher(desk):
    return Watcher(desk, Path("in"))


def look(watcher, times=1):
    news = [each for _ in range(times) for each in watcher.look()]
    return [f"{n.outcome} {n.file[3:]}" if isinstance(n, Outcome) else n for n in news]


def test_a_file_is_left_alone_until_it_stops_changing(watcher):
    for written in (0, 0, 30, 60, len(BANK)):
        put({"bank.sta": BANK[:written], "next.sta.part": BANK})
        assert look(watcher) == []
    assert watcher.unsettled == ["in/bank.sta"]
    assert look(watcher) == ["stored bank.sta"]


def test_unchanged_files_are_not_read_again_even_after_a_restart(desk, watcher, monkeypatch):
    put({"bank.sta": BANK, "cut.sta": BANK[:60], "readme.txt": "hello"})
    assert look(watcher, 2) == ["stored bank.sta", "refused cut.sta", "skipped readme.txt"]
    monkeypatch.delattr(OnDisk, "fetch")
    assert look(watcher, 2) == look(Watcher(desk, Path("in")), 2) == []


def test_a_refused_file_is_reported_once_and_tried_again_when_it_changes(watcher):
    with zipfile.ZipFile("whole.zip", "w") as archive:
        archive.writestr("bank.sta", BANK)
    Path("in/a.zip").write_bytes(Path("whole.zip").read_bytes()[:-30])
    assert look(watcher, 4) == ["refused a.zip"]
    shutil.copy("whole.zip", "in/a.zip")
    assert look(watcher, 4) == ["stored a.zip/bank.sta"]


def test_new_terms_give_refused_files_another_chance(watcher):
    put({"holdings.fin": DEPOSITORY, "cut.sta": BANK[:60]})
    assert look(watcher, 3) == ["refused cut.sta", "refused holdings.fin"]
    put({"terms.toml": TERMS})
    assert look(watcher, 4)[:2] == ["stored terms.toml", "stored holdings.fin"]
    assert look(watcher) == []


def test_the_evening_is_due_once_when_complete_and_again_when_its_files_change(desk, watcher):
    put({name: text for name, text in FILES.items() if name != "bank.sta"})
    assert look(watcher, 4)[-1] == Awaited(DAY, ["bank statement"])
    put({"bank.sta": BANK})
    assert look(watcher, 4) == ["stored bank.sta", Complete(DAY)]
    put({"again.sta": BANK})
    assert look(watcher, 2) == ["unchanged again.sta"]
    assert look(Watcher(desk, Path("in")), 2) == []
    put({"holdings.fin": DEPOSITORY})
    assert look(watcher, 3) == ["stored holdings.fin", Complete(DAY)]


def test_a_correction_is_left_to_a_person_and_then_the_evening_is_due_again(watcher, settle):
    put(FILES)
    assert look(watcher, 2)[-1] == Complete(DAY)
    put({"balances.csv": FILES["balances.csv"].replace("95.00", "96.00")})
    assert look(watcher, 3) == ["refused balances.csv"]
    settle("ingest", "in/balances.csv", "--replace", "--reason", "corrected")
    assert look(watcher, 2) == [Complete(DAY)]


def test_an_interrupted_evening_is_still_due(desk, watcher):
    put(FILES)
    look(watcher)
    news = watcher.look()
    assert Complete(DAY) in news
    news.close()
    assert look(Watcher(desk, Path("in")), 2) == [Complete(DAY)]


def test_a_withdrawn_file_stays_withdrawn_when_the_cache_is_lost(desk, watcher):
    put({"bank.sta": BANK})
    look(watcher)
    [stored] = watcher.look()
    desk.store.withdraw(stored.position, actor=desk.actor, reason="wrong account")
    assert look(Watcher(desk, Path("in").resolve()), 2)[0].startswith("refused")
    assert desk.store.facts().received(DAY, date.max).is_empty()


def test_a_folder_that_goes_away_is_reported_once_and_nothing_is_forgotten(watcher):
    put({"bank.sta": BANK})
    look(watcher, 2)
    Path("in").rename("away")
    assert look(watcher, 3) == ["refused "]
    Path("away").rename("in")
    assert look(watcher, 2) == []


def test_a_sender_that_is_allowed_a_lag_is_not_waited_for(watcher):
    put({name: text for name, text in FILES.items() if name != "balances.csv"})
    put({"terms.toml": TERMS + "lags = { manager_balances = 2 }\n"})
    assert look(watcher, 2)[-1] == Complete(DAY)


def test_a_day_beyond_the_calendar_stops_nothing(watcher):
    put(FILES | {"typo.csv": FILES["balances.csv"].replace("2026", "2062")})
    assert Complete(DAY) in look(watcher, 2)
    assert look(watcher) == []
