import shutil

import pytest

from desk.cli.main import run
from tests.scenarios.story import FOLDER, write_files


@pytest.fixture(scope="session")
def _two_evenings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evenings")
    write_files((FOLDER / "evening.case").read_text("utf-8"), folder)
    terms = (folder / "funds.toml").read_text("utf-8")
    for preset, manager in (("equity", "甲/基金"), ("bond-index", "乙基金")):
        terms = terms.replace(f'"{preset}"', f'"{preset}"\nmanager = "{manager}"')
    (folder / "funds.toml").write_text(terms, "utf-8")
    bank = folder / "20260303/bank.csv"
    bank.write_text(bank.read_text("utf-8").replace("手续费", "=手续费"), "utf-8")
    files = [folder / name for name in ("funds.toml", "opening.csv", "20260302", "20260303")]
    assert run(["ingest", *map(str, files), "--store", str(folder / "settle.db")]) == 0
    return folder


@pytest.fixture
def tuesday(_two_evenings, settle, tmp_path):
    """000101's manager has missed a purchase, and the bank has charged 000102 25.00."""
    shutil.copytree(_two_evenings, tmp_path, dirs_exist_ok=True)

    def call(command, *more, status=0, user="maker", day="2026-03-03"):
        return settle(*command.split(), *more, "--date", day, "--user", user, status=status)

    call.breaks = lambda **options: {
        row["key"]: row for row in call("report breaks --format json", **options).rows
    }
    return call
