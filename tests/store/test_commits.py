from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from eventsourcing.persistence import OperationalError

from settlement.domain.errors import NotFound, Refused
from settlement.domain.events import Decision
from settlement.store.store import Store
from settlement.store.verify import verify
from tests.store.kit import CLERK, Filed, Paid, march, pay


def test_decisions_come_back_with_their_commit_and_a_view_never_changes(store):
    assert store.commit(lambda _: [], actor=CLERK) is None
    pay(store, "1.10", day=3, reason="first")
    early = store.facts()
    both = [Paid(day=march(2), amount=2), Filed(day=march(9), papers={"a": [b"\0"]})]
    assert store.commit(lambda _: both, actor=CLERK) == 2
    facts = store.facts()
    assert [(d.position, d.row, d.reason) for d in facts.decisions(Decision)] == [
        (1, 1, "first"),
        (2, 1, None),
        (2, 2, None),
    ]
    assert [each.decision for each in facts.decisions(Paid, last=march(2))] == both[:1]
    assert list(facts.digests()) == [march(2), march(3)]
    assert len(early.decisions(Decision)) == len(store.facts(1).decisions(Decision)) == 1
    assert store.events(2) == both
    [commit] = store.commits(2)
    assert [(e.stream, e.version) for e in commit.events] == [
        ("till", 2),
        ("cabinet/2026-03-09", 1),
    ]
    assert commit.days == (march(2), march(9))
    with pytest.raises(NotFound, match="the log ends at 2"):
        store.facts(3)


def test_writers_that_decide_at_once_cannot_overspend(store_location):
    def spend(facts):
        spent = sum(each.decision.amount for each in facts.decisions(Paid))
        return [Paid(day=march(2), amount=1)] if spent < 40 else []

    def writer(_):
        with Store.open(store_location, create=True) as own:
            return [own.commit(spend, actor=CLERK) for _ in range(7)]

    with ThreadPoolExecutor(8) as pool:
        positions = [p for each in pool.map(writer, range(8)) for p in each if p]
    assert sorted(positions) == list(range(1, 41))
    with Store.open(store_location) as store:
        assert (verify(store).ok, len(store.facts().decisions(Paid))) == (True, 40)


def test_threads_share_one_store(store):
    def work(n):
        position = pay(store, n)
        return len(store.facts(position).decisions(Paid)) - position

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, range(24))) == [0] * 24


def test_a_writer_waits_only_so_long_and_readers_do_not_wait(store, store_location):
    with Store.open(store_location, lock_timeout=0.05) as other:
        with store.log.writing():
            assert other.facts().position == 0
            with pytest.raises(Refused, match=r"is locked.*Try again"):
                pay(other, 1)
        assert pay(other, 1) == 1


def test_a_writer_that_lost_its_lock_cannot_fork_the_chain(store):
    pay(store, 1)
    with pytest.raises(Refused):
        store.log.append(0, [("till", Paid(day=march(2), amount=2))], CLERK, None, None)
    assert (store.head(), verify(store).ok) == (1, True)


def test_a_command_is_obeyed_once_even_if_the_answer_is_lost(store, monkeypatch):
    insert = store.log.recorder.insert_events

    def lose_the_answer(*events, **more):
        insert(*events, **more)
        raise OperationalError("connection lost")

    monkeypatch.setattr(store.log.recorder, "insert_events", lose_the_answer)
    assert [pay(store, 1, command_id="c1"), pay(store, 1, command_id="c1")] == [1, 1]
    assert store.head() == 1


def test_recorded_time_never_runs_backwards(store, monkeypatch):
    noon = datetime(2026, 3, 2, 12, tzinfo=UTC)
    hour, tick = timedelta(hours=1), timedelta(microseconds=1)
    for moment in (noon, noon - hour, noon + hour):
        monkeypatch.setattr(store.log.database, "now", lambda moment=moment: moment)
        pay(store, 1)
    assert [each.recorded_at for each in store.commits()] == [noon, noon + tick, noon + hour]
    shanghai = datetime.fromisoformat("2026-03-02T20:30+08:00")
    assert [store.position_at(at) for at in (noon - tick, noon, shanghai)] == [0, 1, 2]
