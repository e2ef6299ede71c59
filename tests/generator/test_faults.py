"""Every planted break is found, and no other."""

from pathlib import Path

import pytest

from desk.desk import Desk
from desk.generator.market import KINDS, Market
from desk.generator.plan import EXCHANGE, Plan
from tests.generator.checking import assert_books_are_true, reported, stored


@pytest.mark.parametrize("seed", [0])
def test_every_planted_break_is_found_and_no_other(settle, seed):
    plan = Plan(10, 4, 1_500, seed, business=EXCHANGE | {"registrar", "connect", "beijing"})
    market = Market(plan, Path("files"))
    # The last two days have no new fault, while the earlier ones work through to the cash.
    truths = [market.next_day(dict.fromkeys(KINDS, count)) for count in (3, 2, 0, 0)]
    stored(settle, truths)
    diagnosed = []
    with Desk.open() as desk:
        books = desk.books()
        for truth in truths:
            assert_books_are_true(books, truth)
            breaks = reported(books, "breaks", truth)
            assert truth.not_found(breaks) == set(), truth.date
            assert truth.false_breaks(breaks) == set(), truth.date
            diagnosed += [(f.kind, f.kind in called) for f, called in truth.diagnoses(breaks)]
    assert {kind for kind, rightly in diagnosed if rightly} == {*KINDS}
    assert sum(rightly for _, rightly in diagnosed) >= 0.9 * len(diagnosed)
