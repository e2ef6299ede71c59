import pytest

from settlement.domain.errors import Conflict, NotFound, Refused
from tests.store.kit import (
    CLERK,
    FEED,
    KEYED,
    ONCE,
    WHOLE_DAYS,
    Filed,
    Paid,
    deliver,
    march,
    pay,
    reading,
    shown,
    withdraw,
)


def states(store, position=None):
    return [file.state for file in store.deliveries(position)]


def reread(store, position, text, table=WHOLE_DAYS):
    return store.reread(position, FEED, reading(table, text), actor=CLERK)


def test_withdrawing_a_replacement_brings_back_what_it_replaced(store):
    deliver(store, "F1 2 bank 10")
    deliver(store, "F1 2 bank 11", name="b.csv", mode="replace")
    done = withdraw(store, 2)
    assert (done.position, done.days) == (3, (march(2),))
    assert "a.csv (position 1)" in done.note
    assert shown(store.facts()) == "F1 2 bank 10 @1"
    assert shown(store.facts(2)) == "F1 2 bank 11 @2"
    assert states(store, 2) == ["superseded", "in_force"]
    assert states(store) == ["in_force", "withdrawn"]


def test_a_repeat_stands_in_for_a_withdrawn_file_and_a_withdrawn_file_can_come_again(store):
    deliver(store, "F1 2 bank 10")
    deliver(store, "F1 2 bank 10", name="b.csv")
    assert states(store) == ["in_force", "repeat"]
    assert "b.csv (position 2)" in withdraw(store, 1).note
    assert shown(store.facts()) == "F1 2 bank 10 @2"
    withdraw(store, 2)
    assert store.facts().received().is_empty()
    assert store.facts().first_day() is None
    assert deliver(store, "F1 2 bank 10").outcome == "stored"
    assert shown(store.facts()) == "F1 2 bank 10 @5"


def test_one_row_is_withdrawn_and_nothing_takes_its_place(store):
    deliver(store, "F1 2 bank 10; F1 3 bank 20", KEYED)
    deliver(store, "F1 2 bank 11; F1 2 bond 5", KEYED, mode="replace")
    before = store.facts().digests()
    assert withdraw(store, 2, row=1).days == (march(2),)
    facts = store.facts()
    assert shown(facts, KEYED) == "F1 3 bank 20 @1; F1 2 bond 5 @2"
    assert facts.received(march(2), march(2))["rows", "position"].rows() == [(1, 2)]
    assert [facts.digests()[day] == before[day] for day in before] == [False, True]
    assert (store.delivery(2).rows, store.delivery(2).rows_in_force) == (2, 1)
    assert store.stored_rows(2)[KEYED.name]["row"].to_list() == [1, 2]


def test_a_unit_that_moves_changes_both_days_and_so_does_moving_it_back(store):
    deliver(store, "F1 2 bank 10", ONCE)
    deliver(store, "F1 4 bank 10", ONCE, mode="replace")
    assert shown(store.facts(), ONCE, march(2), march(2)) == ""
    assert store.facts().first_day() == march(4)
    assert withdraw(store, 2).days == (march(2), march(4))
    assert len({store.facts(at).digests()[march(2)] for at in (1, 2, 3)}) == 3
    assert store.facts().first_day() == march(2)


def test_a_decision_is_withdrawn_only_if_it_bears_on_the_books(store):
    store.commit(lambda _: [Paid(day=march(2), amount=n) for n in (1, 2)], actor=CLERK)
    store.commit(lambda _: [Filed(day=march(2), papers={})], actor=CLERK)
    withdraw(store, 1, row=1)
    assert [(each.row, each.decision.amount) for each in store.facts().decisions(Paid)] == [(2, 2)]
    assert len(store.facts(2).decisions(Paid)) == 2
    assert store.facts().digests() != store.facts(2).digests()
    with pytest.raises(Refused, match="cannot be withdrawn"):
        withdraw(store, 2)


def test_withdrawals_that_make_no_sense_are_refused(store):
    deliver(store, "F1 2 bank 10")
    pay(store, 5)
    for position, row, words in [(9, None, "no position 9"), (1, 7, "no row 7"), (2, 2, "no row")]:
        with pytest.raises(NotFound, match=words):
            withdraw(store, position, row)
    with pytest.raises(Refused, match="--reason"):
        store.withdraw(1, actor=CLERK, reason=" ")
    withdraw(store, 1)
    with pytest.raises(Conflict, match="already"):
        withdraw(store, 1)
    with pytest.raises(Refused, match="itself a withdrawal"):
        withdraw(store, 3)
    with pytest.raises(Refused, match="was withdrawn"):
        reread(store, 1, "F1 2 bank 11")
    with pytest.raises(NotFound, match="not a file"):
        store.original(2)
    assert store.head() == 3


@pytest.mark.parametrize("table", [WHOLE_DAYS, KEYED], ids=["whole days", "keyed"])
def test_a_reread_keeps_the_files_place_and_its_corrections(store, table):
    deliver(store, "F1 2 bank 10; F1 3 bank 20; F1 4 bank 30; F1 4 bond 1", table, content=b"raw")
    deliver(store, "F1 3 bank 25", table, mode="replace")
    withdraw(store, 1, row=4)
    again = "F1 2 bank 100; F1 3 bank 200; F1 4 bank 300; F1 4 bond 10"
    assert reread(store, 1, again, table).position == 4
    assert shown(store.facts(), table) == "F1 2 bank 100 @4; F1 4 bank 300 @4; F1 3 bank 25 @2"
    assert shown(store.facts(3), table) == "F1 2 bank 10 @1; F1 4 bank 30 @1; F1 3 bank 25 @2"
    assert store.original(4) == b"raw"
    assert [e.topic for e in store.commits(4)[0].events] == ["delivery.reread", "delivery.rows"]
    assert states(store) == ["superseded", "in_force", "in_force"]
    assert reread(store, 4, again, table).position is None
    withdraw(store, 4)
    assert shown(store.facts(), table) == "F1 3 bank 25 @2"


def test_a_reread_that_moves_rows_changes_the_day_that_they_left(store):
    deliver(store, "F1 2 bank 10")
    deliver(store, "F1 3 bank 20")
    with pytest.raises(Conflict, match="Read that earlier file again first"):
        reread(store, 2, "F1 2 bank 20")
    reread(store, 2, "F1 4 bank 20")
    assert shown(store.facts()) == "F1 2 bank 10 @1; F1 4 bank 20 @3"
    assert store.facts().digests()[march(3)] != store.facts(2).digests()[march(3)]
