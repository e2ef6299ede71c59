import subprocess
import sys
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import pytest

from settlement.domain.errors import Refused
from settlement.domain.events import Decision, decision_types
from settlement.store.events import LOG_EVENTS, stream_id
from settlement.store.mapper import pack, unpack
from tests.store.kit import Filed, Paid, deliver, march


class Renamed(Decision):
    TOPIC = "test.renamed"
    VERSION = 2

    yuan: Decimal
    loose: Any = None

    @classmethod
    def upcast(cls, version, fields):
        return {"day": fields["day"], "yuan": Decimal(fields["fen"]) / 100}


def test_the_topics_are_those_of_the_golden_list():
    """A topic is stored for good: add new ones to topics.txt, and never take one out."""
    golden = Path(__file__).with_name("topics.txt").read_text().split()
    decisions = [t for t, kind in decision_types().items() if kind.__module__.startswith("settle")]
    assert sorted([*LOG_EVENTS, *decisions]) == sorted(golden)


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
        ("test.invented_later", b'{"version":1,"fields":{}}\n'),
    ],
)
def test_an_event_from_a_newer_version_is_refused(topic, state):
    with pytest.raises(Refused, match=r"newer version.*Upgrade"):
        unpack(topic, state)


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
