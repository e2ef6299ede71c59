import subprocess
import sys
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import pytest

from settlement.domain.errors import Refused
from settlement.domain.events import Decision, decision_types
from settlement.domain.facts import tables
from settlement.domain.standing import Standing
from settlement.domain.tables.standing import DESK, TERMS
from settlement.domain.terms.rules import Rule
from settlement.domain.terms_file import Entry, as_rows
from settlement.feeds.registry import Incoming, Part, Reading
from settlement.store.events import stream_id
from settlement.store.mapper import pack, unpack
from settlement.store.store import Store
from tests.store.kit import CLERK, FEED, KEYED, WHOLE_DAYS, Filed, Paid, deliver, march, pay

WITHDRAWN = b'{"version":1,"fields":{"origin":1,"row":null,"touches":%s}}\n'
MATCHED = (
    b'{"version":1,"fields":{"day":"2026-03-02","match_id":"m","fund":"F","seen_at":1,"members":'
    b'[{"break_id":"b","figures":{"cause":"amount","book":null,"manager":null,"external":null,'
    b'"amount":null%s}}]}}\n'
)
REVIEWED = (
    b'{"version":1,"fields":{"day":"2026-03-02","fund":"F","period":"%s","end":"2026-02-28"}}\n'
)


class Renamed(Decision):
    TOPIC = "test.renamed"
    VERSION = 2

    yuan: Decimal
    loose: Any = None

    @classmethod
    def upcast(cls, version, fields):
        return {"day": fields["day"], "yuan": Decimal(fields["fen"]) / 100}


def test_an_event_is_a_line_of_json_and_a_stream_keeps_its_id():
    state = b'{"version":1,"fields":{"day":"2026-03-02","amount":"1.10"}}\n'
    assert pack(Paid(day=march(2), amount="1.10")).state == state
    assert str(stream_id("@commits")) == "9497737d-4d0c-5894-b374-0b5897f57e73"


def test_nested_bytes_are_stored_as_they_are():
    blob = bytes(range(256)) * 40
    filed = Filed(day=march(2), papers={"甲": [b"\n", blob], "乙": [b""]})
    state = pack(filed).state
    assert state.endswith(b"\n\n" + blob)
    assert len(state) < len(blob) + 300
    assert unpack(Filed.TOPIC, state) == filed
    with pytest.raises(Refused, match="damaged"):
        unpack(Filed.TOPIC, state[:-1] + b"?")


def test_an_older_version_is_upcast():
    state = b'{"version":1,"fields":{"day":"2026-03-02","fen":150}}\n'
    assert unpack(Renamed.TOPIC, state) == Renamed(day=march(2), yuan="1.5")


@pytest.mark.parametrize(
    ("topic", "state"),
    [
        ("test.paid", b'{"version":2,"fields":{}}\n'),
        ("test.paid", b'{"version":1,"fields":{"day":"2026-03-02","amount":"1","tip":"2"}}\n'),
        ("test.paid", b'{"version":1,"fields":{"day":"2026-03-02","amount":"1"},"cipher":"x"}\n'),
        ("log.withdrawn", WITHDRAWN % b'[["prices","2026-03-02","a third item"]]'),
        ("break.matched", MATCHED % b',"weight":1'),
        ("periodic_report.reviewed", REVIEWED % b"weekly"),
        ("test.invented_later", b'{"version":1,"fields":{}}\n'),
    ],
)
def test_an_event_from_a_newer_version_is_refused(topic, state):
    with pytest.raises(Refused, match=r"newer version.*Upgrade"):
        unpack(topic, state)


def test_a_field_that_is_lost_or_unreadable_is_damage():
    assert unpack("log.withdrawn", WITHDRAWN % b"[]").origin == 1
    for touches in (b"7", b'[["prices"]]', b'[["prices","Monday"]]'):
        with pytest.raises(Refused, match="damaged"):
            unpack("log.withdrawn", WITHDRAWN % touches)


@pytest.mark.parametrize(
    ("registry", "name"),
    [("events._DECISIONS", Paid.TOPIC), ("facts._TABLES", WHOLE_DAYS.name)],
)
def test_a_decision_or_table_from_a_newer_version_is_never_passed_over(
    store, store_location, monkeypatch, registry, name
):
    deliver(store, "F1 2 bank 10", KEYED)
    deliver(store, "F1 2 bank 10")
    pay(store, 1)
    known = {**decision_types()} if registry.startswith("events") else {**tables()}
    del known[name]
    monkeypatch.setattr(f"settlement.domain.{registry}", known)
    with Store.open(store_location) as older:
        assert older.facts(1).rows(KEYED).height == 1
        with pytest.raises(Refused, match=f"newer version.*{name}"):
            deliver(older, "F1 3 bank 10", KEYED)


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        ("fund", '{"code": "F1", "terms": "equity", "pays_twice": true}'),
        ("embargo", '{"name": "x"}'),
        ("rule", '{"name": "stamp_duty", "value": "0.1", "basis": "treaty"}'),
    ],
)
def test_terms_from_a_newer_version_are_never_passed_over(tmp_path, kind, body):
    rows = as_rows([Entry(DESK, kind, "F1", march(2), body, 1)])
    with Store.open(str(tmp_path / "settle.db"), create=True) as store:
        store.deliver(Incoming("new.toml", b""), FEED, Reading([Part(TERMS, rows)]), actor=CLERK)
        with pytest.raises(Refused, match=f"newer version.*{kind}"):
            Standing.of(store.facts()).on().blocks(Rule)


def test_a_decision_that_would_come_back_different_is_never_stored():
    with pytest.raises(TypeError, match="would not read back"):
        pack(Renamed(day=march(2), yuan=1, loose=date(2026, 1, 1)))


def test_a_fresh_process_reads_the_log_whatever_its_environment(store, store_location, monkeypatch):
    deliver(store, "F1 2 bank 10")
    for name in ("PERSISTENCE_MODULE", "SETTLE_PERSISTENCE_MODULE", "COMPRESSOR_TOPIC"):
        monkeypatch.setenv(name, "no.such.module")
    program = (
        "import sys; from settlement.store.store import Store;"
        "store = Store.open(sys.argv[1]);"
        "print(store.id, store.original(1), store.stored_rows(1)['manager_balances']['balance'][0],"
        " 'psycopg' in sys.modules)"
    )
    root = Path(__file__).parents[2]
    out = subprocess.check_output([sys.executable, "-c", program, store_location], cwd=root)
    postgres = "://" in store_location
    assert out.decode().strip() == f"{store.id} b'a.csv: F1 2 bank 10' 10.0000 {postgres}"
