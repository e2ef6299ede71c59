import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pytest
from argon2 import PasswordHasher

from desk.audit.closing import close_day
from desk.desk import Desk
from desk.generator.business import EVERYTHING
from desk.generator.market import Market
from desk.generator.plan import Plan
from desk.people import passwords
from tests.web.kit import invite, serving, store_files


@pytest.fixture(scope="package", autouse=True)
def _cheap_hashes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(passwords, "HASHER", PasswordHasher(1, 8, 1))
        patch.setenv("SETTLE_DEBUG", "1")
        yield


@pytest.fixture(scope="package")
def week(tmp_path_factory):
    """Two managers, two evenings and a default. Monday is closed. Tests only read it."""
    folder = tmp_path_factory.mktemp("week")
    market = Market(Plan(funds=5, days=2, rows=60, seed=1, business=EVERYTHING), folder / "files")
    market.next_day()
    market.next_day({"wrong_fund": 2, "missed": 3, "bank_charge": 2})
    with Desk.open(str(folder / "settle.db"), create=True) as desk:
        store_files(desk, folder / "files")
        close_day(desk, date(2026, 3, 2), "A reason that names 000104")
        tokens = invite(desk)
    with serving(folder / "settle.db", tokens) as server:
        yield server


@dataclass
class Evening:
    folder: Path
    files: Path
    corrected: Path
    tokens: dict

    def copy(self, name, target):
        shutil.copy(self.folder / name, target / "settle.db")
        shutil.copy(self.folder / "full.db.access.db", target / "settle.db.access.db")
        return target / "settle.db"


@pytest.fixture(scope="package")
def evening(tmp_path_factory):
    """Two funds' Monday, with a bank charge and a missed trade: before and after its files."""
    folder = tmp_path_factory.mktemp("evening")
    market = Market(Plan(funds=2, days=1, rows=12), folder / "files")
    truth = market.next_day({"bank_charge": 1, "missed": 1})
    market.correct(folder / "corrected")
    with Desk.open(str(folder / "full.db"), create=True) as desk:
        store_files(desk, market.opening)
        tokens = invite(desk)
        shutil.copy(folder / "full.db", folder / "opened.db")
        store_files(desk, truth.folder)
    return Evening(folder, truth.folder, folder / "corrected", tokens)


@pytest.fixture
def server(evening, tmp_path):
    """A store of the test's own."""
    with serving(evening.copy("full.db", tmp_path), evening.tokens, largest_upload=2**20) as server:
        yield server


@pytest.fixture
def running():
    """The real command, on a free port of the loopback address. Gives its URL."""

    @contextmanager
    def start(*arguments):
        command = [sys.executable, "-m", "desk", *map(str, arguments)]
        root = Path(__file__).parents[2]
        with subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE, encoding="utf-8") as child:
            try:
                yield next(line for line in child.stdout if line.startswith("Serving")).split()[2]
            finally:
                child.terminate()
            assert child.wait(30) == 0

    return start
