"""The roles that the manual sets up, and a watch whose database goes away."""

import re
import time
from pathlib import Path
from uuid import uuid4

import psycopg
import pytest

from desk.cli.commands import watch
from settlement.store.errors import Unavailable
from tests.scenarios.story import FOLDER, write_files

DOCS = Path(__file__).parents[2] / "docs"


def test_the_documented_roles_close_a_day_and_read_its_tables(
    settle, files, postgres_url, postgres_cluster
):
    if postgres_cluster is None:
        pytest.skip("roles are made only in a throw-away cluster")
    settle("ingest", "funds.toml", "--store", postgres_url)
    own = f"r{uuid4().hex[:8]}"  # a role belongs to the whole cluster
    with psycopg.connect(postgres_url) as owner:
        [grants] = re.findall(r"(?s)```sql\n(.*?)```", (DOCS / "runbook.md").read_text("utf-8"))
        owner.execute(re.sub(r"settle_(reader|writer|bi)", rf"{own}_\1", grants))
    writer, bi = (postgres_url.replace("settle@", f"{own}_{role}@") for role in ("writer", "bi"))

    settle("ingest", "opening.csv", "20260302", "--store", writer)
    assert settle("close", "--date", "2026-03-02", "--store", writer).err == ""
    with psycopg.connect(bi, autocommit=True) as reader:
        net = "SELECT amount::text FROM reports.obligations WHERE market = 'SZ'"
        assert reader.execute(net).fetchall() == [("239864.62",)]
        for barred in ("SELECT * FROM stored_events", "DELETE FROM reports.obligations"):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                reader.execute(barred)


def test_a_watch_runs_the_evening_that_a_lost_connection_cut_off(settle, postgres_url, monkeypatch):
    write_files((FOLDER / "evening.case").read_text("utf-8"), Path("in"))
    for late in Path("in/20260303").iterdir():
        late.unlink()
    reconcile = watch.reconcile

    def cut_off(*_):
        monkeypatch.setattr(watch, "reconcile", reconcile)
        with psycopg.connect(postgres_url) as admin:
            admin.execute(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
                " WHERE datname = current_database() AND application_name = 'settle'"
            )
        raise Unavailable("The connection was lost.")

    looks = iter(range(2))

    def pause(seconds):
        if seconds == 77 and next(looks, None) is None:
            raise KeyboardInterrupt

    monkeypatch.setattr(watch, "reconcile", cut_off)
    monkeypatch.setattr(time, "sleep", pause)
    said = settle("watch", "in", "--every", "77", "--store", postgres_url)
    assert "The connection was lost. Trying again" in said.err
    assert "2026-03-02  AGREED" in said.out
