"""People acting at the same time, each on a connection of their own."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from threading import Barrier

import pytest

from desk.decisions import instructions
from desk.desk import Desk
from projections.ledger.balances import balances, bank_balances
from settlement.domain.errors import Conflict, Refused
from tests.instructions.desks import given


def at_once(location, *acts):
    """What each returned, or how it was refused."""
    ready = Barrier(len(acts))

    def act_as(n):
        with Desk.open(location, f"checker-{n}") as desk:
            ready.wait()
            try:
                return acts[n](desk)
            except Refused as refusal:
                return refusal

    with ThreadPoolExecutor(len(acts)) as pool:
        return list(pool.map(act_as, range(len(acts))))


def paying(instruction_id, hour, **more):
    request = instructions.Request(instruction_id, at=datetime(2026, 3, 2, hour), **more)
    return lambda desk: instructions.execute(desk, request)


def bank(location):
    with Desk.open(location) as desk:
        return bank_balances(balances(desk.books().day(date(2026, 3, 2))))["000101"]


def test_an_instruction_is_executed_once(settle, store_location):
    given(settle, "id=P1 amount=100", store=store_location)
    results = at_once(store_location, *[paying("P1", hour) for hour in (10, 10, 11)])
    assert sorted(isinstance(each, Conflict) for each in results) == [False, True, True]
    assert bank(store_location) == Decimal(900)


def test_the_same_cash_is_not_spent_twice(settle, store_location):
    """Each could be paid at its own moment: the IPO at 10:00, before P2 came and outranked it."""
    rows = ["id=P1 kind=ipo amount=700", "id=P2 amount=600 received_at=2026-03-02T10:30"]
    given(settle, *rows, store=store_location)
    first, second = at_once(store_location, paying("P1", 10), paying("P2", 11))
    assert isinstance(first, Refused) != isinstance(second, Refused)
    assert bank(store_location) == Decimal(400 if isinstance(first, Refused) else 300)


def test_a_back_dated_payment_cannot_take_cash_spent_since(settle):
    given(settle, "id=P1 kind=ipo amount=700", "id=P2 amount=600 received_at=2026-03-02T10:30")
    with Desk.open(user="checker") as desk:
        position = paying("P2", 11, command_id="once")(desk)
        assert paying("P2", 11, command_id="once")(desk) == position
        with pytest.raises(Conflict, match="cannot be dated before"):
            paying("P1", 10)(desk)


def test_it_is_executed_or_cancelled_but_not_both(settle, postgres_url):
    given(settle, "id=P1 amount=100", store=postgres_url)
    cancelling = instructions.Request("P1", at=datetime(2026, 3, 2, 10), reason="letter")
    paid, cancelled = at_once(
        postgres_url,
        paying("P1", 10),
        lambda desk: instructions.cancel(desk, cancelling),
    )
    assert isinstance(paid, Conflict) != isinstance(cancelled, Conflict)
    assert bank(postgres_url) == Decimal(1000 if isinstance(paid, Conflict) else 900)


def test_sending_the_file_again_does_not_make_its_ingester_a_second_person(settle):
    given(settle, "id=P1")
    Path("again.csv").write_text(Path("instructions.csv").read_text() + "\n")
    settle("ingest", "again.csv", "--user=other")
    for user in ("maker", "other"):
        said = settle(
            "instruction", "execute", "P1", "--at=2026-03-02 10:00", "--user", user, status=2
        )
        assert f"{user} ingested" in said.err


def test_an_id_that_two_funds_use_needs_the_fund(settle):
    given(settle, "id=P1", "id=P1 fund=000102", funds={"000101": "equity", "000102": "equity"})
    command = ["instruction", "execute", "P1", "--at=2026-03-02 10:00", "--user=checker"]
    assert "Give --fund" in settle(*command, status=2).err
    assert "000102's instruction P1 is executed" in settle(*command, "--fund=000102").out


def test_one_that_is_replaced_while_a_checker_waits_to_write_is_not_paid(settle, monkeypatch):
    given(settle, "id=P1 amount=100")
    sent, decide = Path("instructions.csv"), Desk.decide
    seen_at = settle("log", "--last=1", "--format=json").rows[0]["position"]

    def after_another_writer(desk, *arguments, **more):
        sent.write_text(sent.read_text().replace(",100,", ",900,"))
        settle("ingest", sent, "--replace", "--reason=a slip")
        return decide(desk, *arguments, **more)

    monkeypatch.setattr(Desk, "decide", after_another_writer)
    execute = ("instruction", "execute", "P1", "--at=2026-03-02 10:00", "--user=checker")
    assert "since you looked" in settle(*execute, "--seen-at", seen_at, status=2).err
    assert bank("settle.db") == Decimal(1000)
