import signal
import time
from pathlib import Path

import pytest

from tests.scenarios.story import FOLDER, write_files
from tests.watch.evening import BANK, put


@pytest.fixture
def pauses(monkeypatch):
    """What happens during each pause between two looks, in place of the waiting."""
    script = []
    monkeypatch.setattr(time, "sleep", lambda _: script.pop(0)() if script else None)
    return script


def test_cron_runs_each_evening_once_and_exits_with_its_verdict(settle, pauses):
    write_files((FOLDER / "evening.case").read_text("utf-8"), Path("in"))
    Path("in/20260303/bank.csv").rename("late.csv")
    monday = settle("watch", "in", "--once").out
    assert "2026-03-02: every expected file is in." in monday
    assert settle("reconcile", "--date", "2026-03-02").out.splitlines()[0] in monday
    assert "2026-03-03: waiting for bank statement." in monday
    assert settle("watch", "in", "--once").said == ""

    Path("late.csv").rename("in/20260303/bank.csv")
    tuesday = settle("watch", "in", "--once", status=1).out
    assert "600036.SH" in tuesday
    assert "2026-03-02: every" not in tuesday
    assert settle("watch", "in", "--once").said == ""


def test_cron_leaves_a_growing_file_and_reports_a_bad_one_once(settle, pauses):
    put({"bank.sta": BANK[:30], "cut.sta": BANK[:60]})
    pauses.append(lambda: put({"bank.sta": BANK}))
    first = settle("watch", "in", "--once", status=2)
    assert "Still being written: in/bank.sta" in first.out
    assert "in/cut.sta" in first.err
    second = settle("watch", "in", "--once")
    assert (second.out.split()[:2], second.err) == (["stored", "in/bank.sta"], "")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_it_watches_until_it_is_stopped(settle, pauses, stop):
    put({})
    usual = signal.getsignal(stop)
    pauses += [lambda: put({"bank.sta": BANK}), lambda: None, lambda: signal.raise_signal(stop)]
    said = settle("watch", "in").out
    assert [line.split()[0] for line in said.splitlines()] == ["Watching", "stored", "Stopped."]
    assert signal.getsignal(stop) == usual


def test_a_folder_that_is_not_there_is_refused(settle):
    assert "is not a folder" in settle("watch", "nowhere", status=2).err
    assert not Path("settle.db").exists()
