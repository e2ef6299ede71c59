import random
from hashlib import sha256

import polars as pl
import pytest

from settlement.domain.errors import BadFile, Conflict, Refused
from settlement.domain.facts import RECEIVED
from settlement.domain.tables.standing import TERMS
from settlement.domain.terms_file import shipped_entries, shipped_text
from settlement.store import batches
from settlement.store import store as store_module
from settlement.store.store import Store
from settlement.store.verify import verify
from tests.store.kit import CLERK, KEYED, WHOLE_DAYS, deliver, march, pay, shown, withdraw


def test_a_file_is_stored_with_its_bytes_rows_and_silent_days(store):
    receipt = deliver(store, "F1 2 bank 10; F2 3 bank 20; F1 4", content=b"raw")
    assert (receipt.position, receipt.outcome, receipt.rows) == (1, "stored", 2)
    assert receipt.days == (march(2), march(3), march(4))
    facts = store.facts()
    assert facts.rows(WHOLE_DAYS).schema == pl.Schema(WHOLE_DAYS.stored_schema)
    assert shown(facts, first=march(3)) == "F2 3 bank 20 @1"
    assert facts.rows(KEYED, columns=["balance", "day"]).columns == ["balance", "day"]
    assert facts.rows(WHOLE_DAYS, march(4), march(4), ["row"]).shape == (0, 1)
    assert facts.received().schema == pl.Schema(RECEIVED)
    assert facts.received(march(4)).rows() == [
        ("manager_balances", "F1", march(4), 0, "balances", "a.csv", 1)
    ]
    [file] = store.deliveries()
    assert (file.sha256, file.size, file.actor) == (sha256(b"raw").hexdigest(), 3, CLERK)
    assert store.deliveries(first=march(5)) == []
    assert store.original(1) == b"raw"


def test_the_same_bytes_change_nothing_unless_they_speak_for_another_day(store):
    deliver(store, "F1 2", content=b"empty")
    again = deliver(store, "F1 2", name="copy.csv", content=b"empty")
    assert (again.position, again.outcome) == (None, "unchanged")
    assert deliver(store, "F1 3", content=b"empty").position == 2
    assert deliver(store, "F1 3", content=b"empty", mode="replace").position is None


def test_a_superseded_file_comes_back_only_as_a_replacement(store):
    deliver(store, "F1 2 bank 10")
    deliver(store, "F1 2 bank 11", mode="replace")
    again = deliver(store, "F1 2 bank 10")
    assert (again.position, "--replace" in again.note) == (None, True)
    assert deliver(store, "F1 2 bank 10", mode="replace").outcome == "replaced"
    assert shown(store.facts()) == "F1 2 bank 10 @3"


def test_the_same_rows_count_once_in_any_order_and_equal_rows_in_a_file_twice(store):
    deliver(store, "F1 2 bank 10; F1 2 bank 10; F1 2 bond 5")
    digests = store.facts().digests()
    overlapping = deliver(store, "F1 2 bond 5; F1 2 bank 10; F1 3 bank 7; F1 2 bank 10")
    assert overlapping.note == "3 rows the same as in a.csv (position 1), counted once"
    assert (
        shown(store.facts()) == "F1 2 bank 10 @1; F1 2 bank 10 @1; F1 2 bond 5 @1; F1 3 bank 7 @2"
    )
    assert store.facts().digests()[march(2)] == digests[march(2)]
    with pytest.raises(Conflict, match="0 rows only in this file, 1 row only in the store"):
        deliver(store, "F1 2 bank 10; F1 2 bond 5")


def test_a_conflict_says_what_differs_and_both_ways_on(store):
    deliver(store, "F1 2 bank 10; F1 2 bond 5")
    with pytest.raises(Conflict) as conflict:
        deliver(store, "F2 2 bank 1; F1 2 bond 5; F1 2 bank 11", name="b.csv")
    first, ours, theirs, advice = str(conflict.value).splitlines()
    assert first.startswith("b.csv differs from a.csv (position 1)")
    assert ours == "  This file, row 3: fund F1, account bank, balance 11.0000"
    assert theirs == "  Stored, row 1: fund F1, account bank, balance 10.0000"
    assert all(flag in advice for flag in ("--replace", "--add", "--reason"))
    with pytest.raises(Conflict):
        deliver(store, "F1 2")
    with pytest.raises(Refused, match="--add needs --reason"):
        deliver(store, "F1 2 bank 11", mode="add", reason="")
    assert store.head() == 1


def test_a_supplement_sent_again_under_another_name_is_not_added_twice(store):
    deliver(store, "F1 2 bank 10")
    assert deliver(store, "F1 2 bond 5", mode="add").outcome == "added"
    assert deliver(store, "F1 2 bond 5", name="b.csv", mode="add").outcome == "unchanged"
    assert deliver(store, "F1 2 bond 5; F1 2 bank 10", name="c.csv").outcome == "unchanged"
    assert shown(store.facts()) == "F1 2 bank 10 @1; F1 2 bond 5 @2"


def test_keyed_rows_conflict_only_on_their_key(store):
    assert deliver(store, "F1 2 bank 10; F1 2 bank 10", KEYED).rows == 1
    assert deliver(store, "F1 2 bond 5", KEYED).outcome == "stored"
    with pytest.raises(Conflict, match="--add does not apply"):
        deliver(store, "F1 2 bank 11", KEYED, mode="add")
    with pytest.raises(BadFile, match=r"a\.csv, row 3: has the same key as row 1"):
        deliver(store, "F1 3 bank 1; F1 3 bond 2; F1 3 bank 3", KEYED)
    deliver(store, "F1 2 bank 11", KEYED, mode="replace")
    assert shown(store.facts(), KEYED) == "F1 2 bond 5 @2; F1 2 bank 11 @3"
    assert store.facts().received()["position"].to_list() == [2, 3]


def test_a_check_sees_the_head_and_can_refuse_and_a_command_is_obeyed_once(store):
    def refuse(facts):
        raise Refused(f"not at {facts.position}")

    pay(store, 1)
    with pytest.raises(Refused, match="not at 1"):
        deliver(store, "F1 2 bank 10", check=refuse)
    receipts = [deliver(store, "F1 2 bank 10", command_id="c1") for _ in range(2)]
    assert receipts[0] == receipts[1]
    assert store.head() == 2


def test_only_the_batches_of_the_day_are_read(store, store_location, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ROWS", 2)
    deliver(store, "F1 2 a 1; F1 3 a 2; F1 2 b 3; F1 3 b 4; F2 3 c 5")
    with Store.open(store_location) as fresh:
        read, asked = fresh.log.stored, []
        monkeypatch.setattr(fresh.log, "stored", lambda at: asked.extend(at) or read(at))
        facts = fresh.facts()
        assert (
            shown(facts, first=march(3), last=march(3)) == "F1 3 a 2 @1; F1 3 b 4 @1; F2 3 c 5 @1"
        )
        assert [version for _, version in asked] == [3, 4]
        monkeypatch.setattr(fresh.log.database, "query", None)  # empty days ask nothing
        assert facts.rows(WHOLE_DAYS, march(9), march(9)).is_empty()
        assert facts.received(march(9), march(9)).is_empty()


def test_a_column_added_later_reads_as_null(store, store_location, monkeypatch):
    deliver(store, "F1 2 bank 10")
    monkeypatch.setitem(WHOLE_DAYS.columns, "later", pl.String)
    deliver(store, "F1 3 bank 10")
    assert store.facts().rows(WHOLE_DAYS, columns=["later", "position"]).rows() == [
        (None, 1),
        (None, 2),
    ]


def test_names_and_reasons_that_are_not_text_are_kept_with_escapes(store):
    deliver(store, "F1 2 bank 10", name="\udcc7\udce5.csv", content=b"", reason="a\0b ? %s")
    assert (store.delivery(1).path, store.original(1)) == ("\\udcc7\\udce5.csv", b"")
    assert store.delivery(1).reason == "a\\x00b ? %s"


def test_a_commit_of_fifty_megabytes(store):
    content = random.Random(1).randbytes(50 << 20)
    deliver(store, "F1 2 bank 10", content=content)
    assert store.original(1) == content
    assert verify(store).ok


def test_shipped_terms_are_pinned_once_and_an_upgrade_only_adds(store, store_location, monkeypatch):
    old, *rest = shipped_entries()
    monkeypatch.setattr(store_module, "shipped_entries", lambda: [old])
    assert [store.ship(CLERK), store.ship(CLERK)] == [1, None]
    assert store.original(1) == shipped_text().encode()
    changed = type(old)(old.source, old.kind, old.key, old.day, "{}", old.row)
    monkeypatch.setattr(store_module, "shipped_entries", lambda: [changed, *rest])
    monkeypatch.setattr(store_module, "shipped_text", lambda: "the next release")
    for expected in (2, None):
        with Store.open(store_location) as upgraded:
            assert upgraded.ship(CLERK) == expected
    assert store.facts().rows(TERMS)["body"].to_list() == [each.body for each in (old, *rest)]
    assert (store.facts().digests(), store.facts().first_day()) == ({}, None)
    with pytest.raises(Refused, match="shipped terms cannot be withdrawn"):
        withdraw(store, 1)
