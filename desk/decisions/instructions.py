"""Executing, cancelling, holding and releasing a payment instruction.

Each looks at the instruction and the cash again while nobody else can write. `at` is the business
moment, and is now if left out. Each returns the log position.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from desk.desk import Desk, required
from desk.now import past_or_now
from projections.books import Books
from projections.instructions.handling import check_cash_lasts, fund_of, handling
from projections.report import report_named
from settlement.domain.decisions.instructions import Handling, InstructionDecision
from settlement.domain.events import Actor
from settlement.domain.instruction import Instruction
from settlement.domain.tables.instructions import INSTRUCTIONS


def execute(
    desk: Desk,
    instruction_id: str,
    *,
    fund: str | None = None,
    at: datetime | None = None,
    reason: str | None = None,
    command_id: str | None = None,
) -> int | None:
    def decide(books: Books, open_one: Handling) -> InstructionDecision:
        decision = open_one.execute(desk.actor, _ingested_by(desk, open_one.instruction))
        check_cash_lasts(books, open_one)
        return decision

    return _Request(instruction_id, fund, at, reason, command_id).send(desk, decide)


def cancel(
    desk: Desk,
    instruction_id: str,
    *,
    reason: str | None,
    fund: str | None = None,
    at: datetime | None = None,
    command_id: str | None = None,
) -> int | None:
    request = _Request(instruction_id, fund, at, required(reason), command_id)
    return request.send(desk, lambda _, open_one: open_one.cancel())


def hold(
    desk: Desk,
    instruction_id: str,
    *,
    reason: str | None,
    fund: str | None = None,
    at: datetime | None = None,
    command_id: str | None = None,
) -> int | None:
    request = _Request(instruction_id, fund, at, required(reason), command_id)
    return request.send(desk, lambda _, open_one: open_one.hold())


def override(
    desk: Desk,
    instruction_id: str,
    *,
    reason: str | None,
    fund: str | None = None,
    at: datetime | None = None,
    command_id: str | None = None,
) -> int | None:
    request = _Request(instruction_id, fund, at, required(reason), command_id)
    return request.send(desk, lambda _, open_one: open_one.override(desk.actor))


def outcome(desk: Desk, position: int) -> Mapping[str, Any]:
    """The instruction's row of the report, just after the decision at this position."""
    books = desk.books(position)
    done = books.facts.decisions(InstructionDecision)[-1].decision
    rows = report_named("instructions").rows(books.day(done.day, done.at))
    return rows.filter(fund=done.seen.fund, instruction_id=done.seen.instruction_id).to_dicts()[0]


@dataclass(frozen=True)
class _Request:
    instruction_id: str
    fund: str | None
    at: datetime | None
    reason: str | None
    command_id: str | None

    def send(
        self, desk: Desk, decide: Callable[[Books, Handling], InstructionDecision]
    ) -> int | None:
        def at_the_head(books: Books) -> list[InstructionDecision]:
            moment = past_or_now(self.at)
            fund = fund_of(books, self.instruction_id, self.fund)
            open_one = handling(books, fund, self.instruction_id, moment)
            return [decide(books, open_one)]

        return desk.decide(at_the_head, reason=self.reason, command_id=self.command_id)


def _ingested_by(desk: Desk, sent: Instruction) -> list[Actor]:
    """Everyone who brought it: a file that repeats it does not make the first a second person."""
    log, day = desk.store.facts(), sent.received_at.date()
    brought = [
        at
        for at in {
            entry.position for entry in log.entries(INSTRUCTIONS.name, day, day, [sent.fund])
        }
        if desk.store.stored_rows(at)[INSTRUCTIONS.name]
        .filter(fund=sent.fund, instruction_id=sent.instruction_id)
        .height
    ]
    stamps = log.shelf.stamps(brought)
    return [stamps[at].actor for at in brought]
