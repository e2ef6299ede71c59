"""The book, plus the listed items, is always the other figure."""

from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from projections.reconciliation.breaks import Item, odd_one
from projections.reconciliation.bridge import Reasons, span

AMOUNTS = st.integers(-9, 9).filter(bool).map(Decimal)


def reasons(known, possible=(), slack=0):
    return Reasons(
        [Item(Decimal(each), "missed", "", f"b{n}") for n, each in enumerate(known)],
        [[Item(Decimal(each), "corporate_action", str(n))] for n, each in enumerate(possible)],
        Decimal(slack),
    )


def steps(gap, *given, **more):
    return [(item.diagnosis, item.amount) for item in span(Decimal(gap), reasons(*given, **more))]


@given(AMOUNTS, st.lists(AMOUNTS, max_size=4), st.lists(AMOUNTS, max_size=4), st.integers(0, 2))
def test_a_bridge_adds_up_and_uses_no_item_twice(gap, known, possible, slack):
    items = span(gap, reasons(known, possible, slack))
    assert sum(item.amount for item in items) == gap
    assert len(set(items)) == len(items)


def test_what_is_left_is_shown_as_unexplained():
    assert steps(130, [100]) == [("missed", 100), ("unexplained", 30)]
    assert steps(130, [100], [29]) == [("missed", 100), ("unexplained", 30)]
    assert steps(130, [100], [30]) == [("missed", 100), ("corporate_action", 30)]
    assert steps(101, [100], slack=1) == [("missed", 100), ("their_fees", 1)]


def test_a_break_that_was_put_right_in_the_balance_is_left_out():
    assert steps(100, [100, 7]) == [("missed", 100)]


def test_where_two_agree_the_third_is_the_odd_one():
    three = [(1, 1, 1), (1, 2, 1), (1, 1, 2), (1, 2, 2), (1, 2, 3), (1, 2, None), (1, None, 2)]
    expected = [None, "manager", "external", "book", "all", "manager", "external"]
    assert [odd_one(*figures) for figures in three] == expected
    assert odd_one(1, None, None) is None
