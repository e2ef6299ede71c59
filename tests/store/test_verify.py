import pytest

from settlement.domain.errors import Conflict, Refused
from settlement.store import transfer as copying
from settlement.store.events import COMMITS, stream_id
from settlement.store.store import Store
from settlement.store.transfer import transfer
from settlement.store.verify import verify
from tests.store.kit import Paid, database, deliver, pay, shown, tamper, withdraw

AT = "originator_id = ? AND originator_version = ?"
TILL = stream_id("till")


@pytest.fixture
def log(store):
    deliver(store, "F1 2 bank 10")
    pay(store, 5)
    deliver(store, "F1 2 bank 11", name="b.csv", mode="replace")
    pay(store, 6)
    withdraw(store, 4)
    return store


def first(store, **more):
    finding = verify(store, **more).findings[0]
    return finding.problem, finding.position, finding.stream, finding.version


def rewrite(stream, version, state):
    return f"UPDATE stored_events SET state = ? WHERE {AT}", (state, stream, version)


def state_of(store, stream, version):
    return store.log.stored([(stream, version)])[0].state


def test_a_sound_log_verifies_against_any_earlier_head(log):
    found = verify(log)
    # A file is a header, a batch and a chunk; the others are one event; each has its commit.
    assert (found.ok, found.commits, found.events, found.files) == (True, 5, 14, 2)
    assert str(found.head) == f"5:{log.commits(5)[0].digest}"
    pay(log, 7)
    assert verify(log, expected=str(found.head)).ok
    assert first(log, expected=f"5:{'0' * 64}")[:2] == ("head", 5)
    with pytest.raises(Refused, match="is not a head"):
        verify(log, expected="five")


def test_one_changed_byte_is_named_in_whichever_event_it_is(log, store_location):
    for commit in log.commits():
        own = ("@commits", commit.position)
        for name, version in [*((each.stream, each.version) for each in commit.events), own]:
            stream = stream_id(name)
            state = state_of(log, stream, version)
            changed = bytearray(state)
            changed[len(state) // 2] ^= 1
            tamper(store_location, rewrite(stream, version, bytes(changed)))
            assert first(log) == ("changed", commit.position, name, version)
            tamper(store_location, rewrite(stream, version, state))
    assert verify(log).ok


def test_a_deleted_event_or_commit_is_named_and_reading_it_is_refused(log, store_location):
    delete = f"DELETE FROM stored_events WHERE {AT}"
    tamper(store_location, (delete, (stream_id("@delivery/3"), 2)))
    assert first(log) == ("missing", 3, "@delivery/3", 2)
    with Store.open(store_location) as fresh, pytest.raises(Refused, match="settle verify"):
        shown(fresh.facts())
    tamper(store_location, (delete, (COMMITS, 2)))
    assert first(log) == ("missing", 2, "@commits", 2)


def test_a_cut_tail_shows_in_the_catalogue_or_against_a_kept_head(log, store_location):
    head = verify(log).head
    tamper(
        store_location,
        (f"DELETE FROM stored_events WHERE {AT}", (COMMITS, 5)),
        "DELETE FROM stored_events WHERE topic = 'log.withdrawn'",
    )
    assert first(log) == ("missing", 5, "@commits", 5)
    tamper(
        store_location, *(f"DELETE FROM {t} WHERE position = 5" for t in ("commits", "catalogue"))
    )
    assert verify(log).ok
    [finding] = verify(log, expected=head).findings
    assert (finding.position, "cut off" in finding.detail) == (5, True)


def test_reordered_events_are_named(log, store_location):
    one, two = state_of(log, TILL, 1), state_of(log, TILL, 2)
    tamper(store_location, rewrite(TILL, 1, two), rewrite(TILL, 2, one))
    assert first(log) == ("changed", 2, "till", 1)
    later = f"UPDATE stored_events SET {log.log.database.arrival} = 99 WHERE {AT}"
    tamper(store_location, rewrite(TILL, 1, one), rewrite(TILL, 2, two), (later, (TILL, 1)))
    assert first(log)[:2] == ("order", 2)


def test_a_commit_rewritten_with_its_index_breaks_the_chain(log, store_location):
    from hashlib import sha256

    forged = state_of(log, COMMITS, 2).replace(b'"clerk"', b'"other"')
    index = "UPDATE commits SET digest = ?, actor = 'other' WHERE position = 2"
    tamper(store_location, rewrite(COMMITS, 2, forged), (index, (sha256(forged).hexdigest(),)))
    assert first(log) == ("chain", 3, "@commits", 3)


def test_a_stray_event_a_false_catalogue_and_a_dropped_guard_are_found(log, store_location):
    stray = "INSERT INTO stored_events VALUES (?, 3, 'test.paid', ?)"
    tamper(store_location, (stray, (TILL, state_of(log, TILL, 1))))
    assert first(log) == ("stray", None, TILL.hex, 3)
    assert len(log.facts().decisions(Paid)) == 1
    tamper(store_location, "UPDATE catalogue SET day = '2026-03-09' WHERE position = 2")
    with database(store_location) as connection:
        guard = "append_only ON commits" if "://" in store_location else "commits_no_delete"
        connection.execute(f"DROP TRIGGER {guard}")
    found = [(each.problem, each.position) for each in verify(log).findings]
    assert found == [("catalogue", 2), ("stray", None), ("guard", None)]


def test_a_log_goes_through_both_databases_with_the_same_chain(tmp_path, postgres_url):
    with Store.open(str(tmp_path / "a.db"), create=True) as source:
        deliver(source, "F1 2 bank 10")
        pay(source, 5, reason="托管费")
        Store.open(postgres_url, create=True).close()  # empty, and with an id of its own
        assert transfer(source, postgres_url).copied == 2
        with Store.open(postgres_url) as moved:
            assert (moved.id, verify(moved)) == (source.id, verify(source))
            deliver(moved, "F1 2 bank 11", mode="replace")
            head = transfer(moved, str(tmp_path / "b.db")).head
    with Store.open(str(tmp_path / "b.db")) as back:
        assert verify(back, expected=head).ok
        assert (head.position, shown(back.facts())) == (3, "F1 2 bank 11 @3")


def test_a_stopped_copy_is_sound_and_is_finished_by_a_second_run(log, tmp_path, monkeypatch):
    def interrupt(position, _):
        if position == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(copying, "BYTES_AT_ONCE", 1)
    backup = str(tmp_path / "backup.db")
    with pytest.raises(KeyboardInterrupt):
        transfer(log, backup, progress=interrupt)
    with Store.open(backup) as part:
        assert (part.head(), verify(part).ok) == (3, True)
    assert [transfer(log, backup).copied for _ in range(2)] == [2, 0]
    with Store.open(backup) as whole:
        assert verify(whole) == verify(log)


def test_a_copy_overwrites_nothing_and_carries_no_damage(log, store_location, tmp_path):
    other, fork = str(tmp_path / "other.db"), str(tmp_path / "fork.db")
    transfer(log, fork)
    for place in (other, fork):
        with Store.open(place, create=True) as store:
            pay(store, 1)
    pay(log, 2)
    for place, words in [(other, "another log"), (fork, "has commits that")]:
        with pytest.raises(Conflict, match=words):
            transfer(log, place)
    with pytest.raises(Refused, match="the store itself"):
        transfer(log, store_location)
    tamper(store_location, rewrite(TILL, 1, state_of(log, TILL, 2)))
    with pytest.raises(Refused, match="position 2 is not what was committed"):
        transfer(log, str(tmp_path / "backup.db"))
