import json
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from desk.engine import VERSION
from tests.scenarios.story import FOLDER, write_files

ROOT = Path(__file__).parents[2]
CASH = ("report", "cash", "--date", "2026-03-03", "--format", "json")


def test_help_imports_nothing_heavy():
    script = "from desk.cli.main import run; import sys; run(['--help']); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert "reconcile" in done.stdout
    assert not {"polars", "pydantic", "eventsourcing", "fastapi"} & set(done.stdout.split())


def test_the_version_is_the_package_s():
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == VERSION


def test_a_read_never_creates_a_store(settle, tmp_path):
    for command in (
        CASH,
        ["verify"],
        ["log"],
        ["days"],
        ["backup", "copy.db"],
        ["sql", "select 1"],
    ):
        assert "settle.db" in settle(*command, status=2).err
    assert list(tmp_path.iterdir()) == []


def test_logs_are_json_on_request_and_shared_options_may_come_first(settle, tmp_path):
    write_files((FOLDER / "evening.case").read_text("utf-8"), tmp_path)
    said = settle("--store", "other.db", "ingest", "funds.toml", "--log-json").err
    assert json.loads(said.splitlines()[-1])["file"] == "funds.toml"
    assert (tmp_path / "other.db").exists()


def test_damaged_or_unwritable_checkpoints_change_no_answer(settle, tmp_path, monkeypatch):
    monkeypatch.setenv("SETTLE_CACHE", str(tmp_path / "cache"))
    write_files((FOLDER / "evening.case").read_text("utf-8"), tmp_path)
    settle("ingest", "funds.toml", "opening.csv", "20260302", "20260303")
    first = settle(*CASH).rows
    assert {"fund": "000102", "account": "bank", "balance": "485000.00", "currency": "CNY"} in first
    assert (tmp_path / "cache/checkpoints").stat().st_mode & 0o077 == 0

    for path in (tmp_path / "cache").rglob("balances"):
        path.write_bytes(path.read_bytes()[:-9] + b"corrupted")
    damaged = settle(*CASH)
    assert (damaged.rows, "damaged checkpoint" in damaged.err) == (first, True)

    monkeypatch.setenv("SETTLE_CACHE", str(tmp_path / "funds.toml/no-folder"))
    assert settle(*CASH).rows == first


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("instruction execute P1 --at ''", "--at '' is not a moment"),
        ("ingest funds.toml --date ''", "--date '' is not a date"),
        ("log --from soon", "--from 'soon' is not a date"),
        ("days --from 2026-03-03 --to 2026-03-02", "before it starts"),
        ("breach notify 000101 --date 2999-03-02", "has not come yet"),
        ("periodic-review annual --date 2999-03-02", "has not come yet"),
        ("template terms --format xlsx", "a TOML file"),
    ],
)
def test_a_slip_is_refused_and_not_taken_for_something_else(settle, tmp_path, command, said):
    write_files((FOLDER / "evening.case").read_text("utf-8"), tmp_path)
    settle("ingest", "funds.toml")
    assert said in settle(*shlex.split(command), status=2).err


def test_a_reader_that_stops_early_is_no_finding():
    command = [sys.executable, "-m", "desk", "version"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert (run.stderr.read(), run.wait()) == (b"", 141)
