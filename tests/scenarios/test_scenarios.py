from datetime import timedelta
from pathlib import Path

import pytest

from desk.desk import Desk
from tests.reworking.alone import assert_each_fund_stands_alone
from tests.scenarios.story import FOLDER, play


@pytest.mark.parametrize("case", sorted(FOLDER.rglob("*.case")), ids=lambda case: case.stem)
def test_scenario(case, settle, long):
    play(case.read_text("utf-8"), settle)
    if long and Path("settle.db").exists():
        _each_fund_stands_alone()


def _each_fund_stands_alone():
    with Desk.open() as desk:
        books = desk.books()
        busy = [day for day in books.facts.digests() if day >= books.first_day]
        for day in sorted({day + timedelta(later) for day in busy for later in (0, 1)}):
            if books.standing.trading.knows(day) and len(books.standing.on(day).funds) > 1:
                assert_each_fund_stands_alone(books, day)
