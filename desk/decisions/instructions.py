"""Executing, cancelling, holding and releasing a payment instruction.

Each looks at the instruction and the cash again while nobody else can write, and returns the log
position.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import polars as pl

from desk.desk import Desk, required
from desk.now import past_or_now
from projections.books import Books
from projections.instructions.handling import check_cash_lasts, fund_of, handling
from projections.report import report_named
from settlement.domain.decisions.instructions import Handling, InstructionDecision
from settlement.domain.errors import Conflict
from settlement.domain.events import Actor
from settlement.domain.facts import Facts
from settlement.domain.instruction import Instruction
from settlement.domain.tables.instructions import INSTRUCTIONS


@dataclass(frozen=True)
class Request:
    instruction_id: str
    fund: str | None = None
    """Needed only where two funds have the same id."""
    at: datetime | None = None
    """The business moment. Now, if not given."""
    reason: str | None = None
    seen_at: int | None = None
    """The log position at which the person looked. An instruction replaced since is refused."""
    command_id: str | None = None


def execute(desk: Desk, request: Request) -> int | None:
    def decide(books: Books, open_one: Handling) -> InstructionDecision:
        decision = open_one.execute(desk.actor, _ingested_by(desk, open_one.instruction))
        check_cash_lasts(books, open_one)
        return decision

    return _send(desk, request, decide)


def cancel(desk: Desk, request: Request) -> int | None:
    required(request.reason)
    return _send(desk, request, lambda _, open_one: open_one.cancel())


def hold(desk: Desk, request: Request) -> int | None:
    required(request.reason)
    return _send(desk, request, lambda _, open_one: open_one.hold())


def override(desk: Desk, request: Request) -> int | None:
    required(request.reason)
    return _send(desk, request, lambda _, open_one: open_one.override(desk.actor))


def outcome(desk: Desk, position: int) -> Mapping[str, Any]:
    """The instruction's row of the report, just after the decision at this position."""
    books = desk.books(position)
    done = books.facts.decisions(InstructionDecision)[-1].decision
    rows = report_named("instructions").rows(books.day(done.day, done.at))
    return rows.filter(fund=done.seen.fund, instruction_id=done.seen.instruction_id).to_dicts()[0]


def _send(
    desk: Desk, request: Request, decide: Callable[[Books, Handling], InstructionDecision]
) -> int | None:
    name = request.instruction_id

    def at_the_head(books: Books) -> list[InstructionDecision]:
        moment, fund = past_or_now(request.at), fund_of(books, name, request.fund)
        if request.seen_at is not None:
            then = _as_sent(desk.store.facts(request.seen_at), fund, name)
            if not then.equals(_as_sent(books.facts, fund, name)):
                raise Conflict(
                    f"Instruction {name} has changed since you looked. Look at it again."
                )
        return [decide(books, handling(books, fund, name, moment))]

    return desk.decide(at_the_head, reason=request.reason, command_id=request.command_id)


def _as_sent(facts: Facts, fund: str, name: str) -> pl.DataFrame:
    return facts.rows(INSTRUCTIONS).filter(fund=fund, instruction_id=name).drop("position", "row")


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
