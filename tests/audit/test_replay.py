from dataclasses import replace

import polars as pl

from projections import report as registry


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
