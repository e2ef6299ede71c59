from dataclasses import replace
from datetime import date

import polars as pl
import pytest

import settle as api
from desk.audit.sealing import state_at_end
from desk.desk import Desk
from projections import report as registry
from projections.books import Books
from settlement.domain.clock import ONE_DAY
from settlement.store.events import stream_id
from tests.store.kit import tamper

MONDAY = date(2026, 3, 2)
BOTH_DAYS = ("--from", "2026-03-02", "--to", "2026-03-03")


def rewrite(monkeypatch, name, change, /, **fields):
    """As a later release would."""
    report = registry.reports()[name]
    later = replace(report, build=lambda day: change(report.build(day)), **fields)
    monkeypatch.setitem(registry._REPORTS, later.name, later)


def test_a_row_that_differs_is_named_and_the_seal_still_answers(settle, closed, monkeypatch):
    closed()
    rewrite(monkeypatch, "holdings", lambda rows: rows.filter(pl.col("security") != "600519.SH"))
    monkeypatch.setattr("desk.audit.replaying.engine_version", lambda: "9.9")

    replayed = settle("replay", "--date", "2026-03-02", "--format", "json", status=1)
    [difference] = replayed.rows
    assert (difference["report"], difference["only_in"]) == ("holdings", "seal")
    assert "security=600519.SH quantity=100" in difference["row"]
    assert "The engine has changed" in replayed.err
    assert "600519.SH" in settle("report", "holdings", "--date=2026-03-02", "--as-of=close").out


def test_later_reports_and_columns_do_not_disturb_a_seal(settle, closed, monkeypatch):
    closed()
    columns = {**registry.reports()["holdings"].columns, "new": "新"}
    rewrite(monkeypatch, "holdings", lambda rows: rows.with_columns(new=1), columns=columns)
    rewrite(monkeypatch, "cash", lambda rows: rows, name="newer")

    assert "agrees" in settle("replay", "--from", "2026-03-02", "--to", "2026-03-03").out
    sealed = settle("report", "holdings", "--date=2026-03-02", "--as-of=close", "--format=json")
    assert {row["new"] for row in sealed.rows} == {None}
    assert "not in the seal" in settle("report", "newer", "--date=2026-03-02", "--as-of=close").err


def test_a_replay_reads_no_checkpoint(settle, closed, monkeypatch, tmp_path):
    closed()
    monkeypatch.setenv("SETTLE_CACHE", str(tmp_path / "untouched"))
    assert "agrees" in settle("replay", "--date", "2026-03-03").out
    assert not (tmp_path / "untouched").exists()


def test_days_replay_on_several_cores(settle, closed):
    closed()
    said = settle("replay", "--from", "2026-03-02", "--to", "2026-03-03", "--workers", "2").out
    assert "agrees. Seals: 2" in said


@pytest.fixture
def closed_from_a_stale_opening(settle, files, monkeypatch):
    """Tuesday is closed from another Monday's state than the log's, as a bad cache might give."""

    def work(*, corrected):
        settle("ingest", "funds.toml", "opening.csv", "20260302", "20260303")
        settle("close", "--date", "2026-03-02")
        with Desk.open() as desk:
            stale = state_at_end(desk.books(), MONDAY if corrected else MONDAY + ONE_DAY)
        if corrected:
            settle("ingest", "again", "--replace", "--reason", "accrued interest")

        def books(desk):
            return Books(desk.store.facts(), start=(MONDAY + ONE_DAY, stale))

        with monkeypatch.context() as patch:
            patch.setattr(Desk, "books", books)
            settle("close", "--date", "2026-03-03", "--reason", "breaks under review")

    return work


def test_a_day_that_missed_a_correction_to_the_day_before_is_found(
    settle, closed_from_a_stale_opening
):
    closed_from_a_stale_opening(corrected=True)
    rows = settle("replay", *BOTH_DAYS, "--format", "json", status=1).rows
    assert {row["date"] for row in rows} == {"2026-03-03"}
    assert "opening state" in {row["report"] for row in rows}


def test_verify_finds_an_opening_that_is_not_the_last_close(settle, closed_from_a_stale_opening):
    closed_from_a_stale_opening(corrected=False)
    for days in ((), ("--date", "2026-03-03")):
        said = settle("verify", *days, status=1).out
        assert "the seal of 2026-03-03 does not open as 2026-03-02 closed" in said
    assert "1 seal" in settle("verify", "--date", "2026-03-02").out


def test_verify_over_a_range_reads_only_its_days_files_and_seals(settle, closed):
    closed()
    assert "Nothing is stored" in settle("verify", "--date", "2025-03-03", status=2).err
    assert "2 seals" in settle("verify", *BOTH_DAYS, "--workers", "2").out
    with api.open() as desk:
        monday = desk.log(MONDAY).filter(pl.col("what").str.contains("jsmx"))["position"][0]
        seal = desk.log(MONDAY).filter(topic="day.closed")["position"].item()

        def found(*days):
            return [each.partition(":")[0] for each in desk.verify(*days).findings]

        spoil = (
            "UPDATE stored_events SET state = state || 'x' WHERE topic = ? AND originator_id = ?"
        )
        tamper(
            "settle.db",
            (spoil, ("delivery.original", stream_id(f"@delivery/{monday}"))),
            (spoil, ("day.state_sealed", stream_id(f"day/{MONDAY}"))),
        )
        assert found("2026-03-03") == []
        assert found(MONDAY, "2026-03-03") == found() == [f"Position {monday}", f"Position {seal}"]
        # A file cannot be hidden from a range by moving it out of the range in the catalogue.
        tamper("settle.db", f"UPDATE catalogue SET day = '2020-01-01' WHERE position = {monday}")
        assert found("2026-03-03") == [f"Position {monday}"]
