"""What a scenario cannot show: bytes with no line end, a reader's defect, another engine."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from projections.books import Books
from settlement.feeds import registry
from tests.faults.files import write_buys, write_opening
from tests.faults.record import RICH

TRADES = "fund,trade_date,security,side,quantity,amount\n000101,2026-03-02,600519.SH,buy,100,150000"


def test_a_figure_at_the_very_end_of_a_file_is_doubted(settle):
    Path("whole.csv").write_text(TRADES + "\n")
    Path("cut.csv").write_text(TRADES[:-2])
    assert settle("inspect", "whole.csv").err == ""
    assert "stops at '1500' with no line end" in settle("inspect", "cut.csv").err


def test_a_reader_that_fails_names_its_file_and_stops_no_other(settle, files, monkeypatch):
    monkeypatch.delenv("SETTLE_DEBUG", raising=False)
    broken = replace(registry.feeds()["jsmx"], read=lambda _: {}["field"])
    monkeypatch.setitem(registry.feeds(), "jsmx", broken)
    named = ["20260302/jsmx02_js001.302", "opening.csv"]
    done = settle("ingest", *named, "--format=json", status=2)
    assert [row["outcome"] for row in done.rows] == ["refused", "stored"]
    assert "jsmx02_js001.302: stopped its reader (KeyError" in done.err


def test_a_break_worked_after_the_close_restates_the_day(settle, files):
    day = ("--date", "2026-03-03")
    settle("ingest", "funds.toml", "opening.csv", "20260302", "20260303")
    settle("close", *day, "--reason", "breaks under review")
    first = settle("report", "breaks", *day, "--format=json").rows[0]["id"]
    settle("break", "assign", first, "--owner", "checker", *day)
    [listed] = settle("days", "--format=json").rows
    assert (listed["state"], listed["changed"]) == ("restated", "breaks")


def test_an_evening_as_closed_is_read_from_its_seal(settle, files, monkeypatch):
    day = ("--date", "2026-03-03")
    settle("ingest", "funds.toml", "opening.csv", "20260302", "20260303")
    settle("ingest", "again", "--replace", "--reason", "accrued interest")
    then = settle("reconcile", *day, status=1).out
    assert "→" in then  # a break, with its advice
    settle("close", *day, "--reason", "breaks under review")

    as_closed = ("reconcile", *day, "--as-of", "close")
    with monkeypatch.context() as patch:
        patch.setattr(Books, "evaluate", None)  # nothing can be worked out
        assert settle(*as_closed, status=1).out == then
    monkeypatch.setattr("desk.as_of.engine_version", lambda: "0.2.0")
    assert "worked out again by another" in settle(*as_closed, "--out", "a.xlsx", status=1).err


def test_a_review_recorded_after_the_close_restates_the_day(settle, tmp_path):
    day, fund = ("--date", "2026-03-02"), ("--fund", RICH)
    settle("ingest", *write_opening(tmp_path), write_buys(tmp_path, date(2026, 3, 2), [1]))
    settle("close", *day, "--reason", "no other source")
    settle("periodic-review", "monthly", *day, *fund)
    [listed] = settle("days", "--format=json").rows
    assert (listed["state"], listed["changed"]) == ("restated", "deadlines")
    assert "is not by fund" in settle("diff", "participant", *day, *fund, status=2).err
