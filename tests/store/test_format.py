"""Format 1 is for good: what it stores may grow, and a store of the first release must open."""

import pytest
import zstandard

from settlement.domain.standing import Standing
from settlement.domain.tables.standing import SHIPPED
from settlement.domain.terms_file import shipped_entries
from settlement.store.store import Store
from settlement.store.transfer import transfer
from settlement.store.verify import verify
from tests.scenarios.story import play
from tests.store.stored import GOLDEN, lines

FIRST_RELEASE = GOLDEN.with_name("format-1.db.zst")
"""The scenario `evening`, as the first release stored and closed it. Never make it again.

It also holds a replacement that was withdrawn, and a break with an owner and an attachment.
"""

OLD_BOOKS = """
$ verify --store old.db
$ report holdings --date 2026-03-02 --store old.db
! where fund=000101
security,quantity
600000.SH,10000
600519.SH,100
000001.SZ,30000

$ report participant --date 2026-03-02 --as-of close --store old.db
market,mode,settle_date,amount
SH,net,2026-03-03,-1065066.03
SZ,net,2026-03-03,239864.62
SH,gross,2026-03-02,-500000.00

$ close --date 2026-03-03 --reason "breaks under review" --store old.db
"""


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.db").write_bytes(zstandard.decompress(FIRST_RELEASE.read_bytes()))
    with Store.open(str(tmp_path / "old.db")) as store:
        yield store


def promises(listed):
    return {(sort, name, word) for sort, name, *words in map(str.split, listed) for word in words}


def test_nothing_that_is_stored_has_changed():
    golden, now = promises(GOLDEN.read_text().splitlines()), promises(lines())
    assert not golden - now, "old stores hold these: keep them, or raise VERSION and upcast"
    assert not now - golden, "give a new field a default, then run `python -m tests.store.stored`"


def test_a_store_of_the_first_release_is_read_and_goes_on(old, settle):
    play(OLD_BOOKS, settle)


def test_it_moves_to_either_database_with_its_head(old, store_location):
    head = transfer(old, store_location).head
    with Store.open(store_location) as copy:
        assert verify(copy, expected=verify(old).head).head == head
        assert verify(copy).ok
        assert copy.deliveries() == old.deliveries()


def test_what_was_shipped_is_never_edited(old):
    """A store keeps what it pinned, so an edit would reach new stores alone. Add a later `from`."""

    def bodies(entries):
        return {(e.kind, e.key, e.day): e.body for e in entries if e.source == SHIPPED}

    now = bodies(shipped_entries())
    pinned = bodies(Standing.of(old.facts()).entries)
    assert [key for key, body in pinned.items() if now.get(key) != body] == []
