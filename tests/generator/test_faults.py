"""Every planted break is found, and no other."""

from pathlib import Path

import polars as pl

from desk.desk import Desk
from desk.generator.market import KINDS, Market
from desk.generator.plan import EXCHANGE, Plan
from tests.generator.checking import assert_books_are_true, reported, stored


def test_every_planted_break_is_found_and_no_other(settle, seed):
    plan = Plan(10, 3, 1_000, seed, business=EXCHANGE | {"registrar", "connect"})
    market = Market(plan, Path("files"))
    # The last day has no new fault, while the earlier ones work through to the cash.
    truths = [market.next_day(dict.fromkeys(KINDS, count)) for count in (3, 2, 0)]
    stored(settle, truths)
    diagnosed = []
    with Desk.open() as desk:
        books = desk.books()
        for truth in truths:
            assert_books_are_true(books, truth)
            breaks = reported(books, "breaks", truth)
            assert truth.not_found(breaks) == set(), truth.date
            assert truth.false_breaks(breaks) == set(), truth.date
            assert truth.wrong_matches(reported(books, "matches", truth)) == 0, truth.date
            diagnosed += [(f.kind, f.kind in called) for f, called in truth.diagnoses(breaks)]
    assert {kind for kind, rightly in diagnosed if rightly} == {*KINDS}
    assert sum(rightly for _, rightly in diagnosed) >= 0.9 * len(diagnosed)


def test_a_match_that_swallows_a_fault_is_counted(tmp_path):
    truth = Market(Plan(days=1), tmp_path).next_day({"price": 1})
    [fault] = truth.faults
    fund, area, key = fault.shows_at

    def matched(ours, theirs):
        same = {"match": "m1", "fund": fund, "area": area, "key": key, "reference": "", "amount": 1}
        sides = {"party": ["book", "manager"], "quantity": [ours, theirs]}
        return truth.wrong_matches(pl.DataFrame(same | sides))

    whole = fault.right["of_that_side"]
    rest = whole - fault.right["traded"]
    assert [matched(rest, rest), matched(whole, whole), matched(rest, whole)] == [0, 1, 1]
