"""A CSDC file's source and day can come from its name. Its business still counts once."""

from datetime import date

import pytest

from settlement.domain.errors import Conflict
from settlement.domain.tables.csdc import CLEARING
from settlement.feeds.registry import Incoming, recognise
from settlement.store.store import Store
from settlement.store.verify import verify
from tests.csdc.files import written
from tests.store.kit import CLERK, withdraw

DATES = "QSRQ=20260302 JSRQ=20260303"
RESULT = f"{DATES} JLLX=003 JSFS=002 QSJE=-5 SJSF=-5"
EMPTY = written("sjsmx")


@pytest.fixture
def store(tmp_path):
    with Store.open(str(tmp_path / "settle.db"), create=True) as opened:
        yield opened


def ingest(store, name, content, mode="new"):
    file = Incoming(name, content)
    feed = recognise(file)
    return store.deliver(file, feed, feed.read(file), actor=CLERK, mode=mode, reason="why")


def resaved(content):
    """With another date in its header, as a DBF editor leaves it."""
    return content[:1] + b"\x63\x01\x01" + content[4:]


def shenzhen(store, day, participant, mode="new"):
    """A participant's trades of a day in March or, with no participant, an empty file."""
    record = f"QSRQ=2026030{day} JSRQ=20260309 JSZH={participant} QSBJ=-5 SFJE=-5"
    content = written("sjsmx", record) if participant else EMPTY
    return ingest(store, f"2026030{day}/SJSMX1.DBF", content, mode)


def count(store):
    return store.facts().rows(CLEARING).height


@pytest.mark.parametrize(
    ("layout", "record", "name"),
    [
        ("jsmx", RESULT, "jsmx03_js001.302"),  # without its name, the file of the 3rd
        ("sjsmx", f"{DATES} QSBJ=-5 SFJE=-5", "SJSMX20302.DBF"),  # ... of batch 1
        ("sjsqs", f"{DATES} SFJE=-5", "SJSQS20302.DBF"),
        ("zqbd", "BDRQ=20260302 QSBH= ZQZH=D1 ZQDM=600000 BDSL=5", "zqbdjs001.302"),  # ... nobody's
    ],
)
@pytest.mark.parametrize("copy_first", [False, True])
def test_a_file_both_resaved_and_renamed_counts_once(store, layout, record, name, copy_first):
    records = [f"{record} CJBH={n}" if layout == "jsmx" else record for n in (1, 2)]
    own, turned = (written(layout, *rows) for rows in (records, records[::-1]))
    if layout == "zqbd":
        own, turned = (each.replace(b"JS001", b"     ") for each in (own, turned))
    files = [(name, own), ("resent.dbf", resaved(turned))]
    first, second = files[::-1] if copy_first else files
    ingest(store, *first)
    again = ingest(store, *second)
    assert again.outcome == "unchanged"
    assert f"is a copy of {first[0]} (position 1)" in again.warnings[0]
    assert store.facts().received()["rows"].to_list() == [2]
    withdraw(store, 1)
    assert ingest(store, *second).outcome == "stored"


def test_a_copy_of_a_superseded_file_does_not_stand_beside_its_replacement(store):
    ingest(store, "jsmx03_js001.302", written("jsmx", RESULT))
    ingest(store, "jsmx03_js001.302", written("jsmx", f"{RESULT} QSJE=-6 SJSF=-6"), "replace")
    ingest(store, "resent.dbf", resaved(written("jsmx", RESULT)))
    assert store.facts().rows(CLEARING)["net"].to_list() == [-6]


def test_other_business_of_the_same_size_is_no_copy(store):
    ingest(store, "jsmx03_js001.302", written("jsmx", f"{RESULT} CJBH=1"))
    ingest(store, "jsmx03_js001.303", written("jsmx", f"{RESULT} CJBH=2"))
    ingest(store, "jsmx03_js002.302", written("jsmx", f"{RESULT} CJBH=1 JSHY=JS002"))
    assert count(store) == 3


@pytest.mark.parametrize(("first", "second", "rows"), [("A", "", 0), ("", "A", 1)])
def test_an_empty_and_a_filled_file_of_one_day_conflict(store, first, second, rows):
    shenzhen(store, 2, first)
    with pytest.raises(Conflict, match=r"(?s)sjsmx1 of 2026-03-02.*position 1.*--replace.*--add"):
        shenzhen(store, 2, second)
    receipt = shenzhen(store, 2, second, "replace")
    assert (receipt.outcome, receipt.warnings, count(store)) == ("replaced", (), rows)
    assert [file.state for file in store.deliveries()] == ["superseded", "in_force"]
    assert shenzhen(store, 2, second).position is None
    shenzhen(store, 3, first)
    with pytest.raises(Conflict):
        shenzhen(store, 3, second)
    withdraw(store, 3)

    file = Incoming("20260302/SJSMX1.DBF", store.original(2))
    feed = recognise(file)
    assert store.reread(2, feed, feed.read(file), actor=CLERK).outcome == "unchanged"
    withdraw(store, 2)
    assert (store.delivery(1).state, count(store)) == ("in_force", 1 - rows)
    assert verify(store).ok


def test_an_empty_file_is_an_idle_participants_where_the_custodian_has_two(store):
    for day, participants in {2: ["A", "B"], 3: ["", "A"], 4: ["B", ""]}.items():
        assert {shenzhen(store, day, each).outcome for each in participants} == {"stored"}
    with pytest.raises(Conflict, match="is stored already and is empty"):
        shenzhen(store, 3, "B")
    with pytest.raises(Conflict, match="Withdraw the file that it supersedes"):
        shenzhen(store, 2, "", "replace")
    assert count(store) == 4


def test_one_addition_shows_that_there_is_an_idle_participant(store):
    shenzhen(store, 2, "A")
    shenzhen(store, 2, "", "add")
    assert [shenzhen(store, 3, each).outcome for each in ("A", "")] == ["stored", "stored"]
    ingest(store, "20260303/SJSMX1.DBF", resaved(EMPTY), "replace")
    assert store.facts().rows(CLEARING)["day"].to_list() == [date(2026, 3, 2), date(2026, 3, 3)]
