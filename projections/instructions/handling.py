"""The figures that a decision about one instruction rests on."""

from datetime import datetime

import polars as pl

from projections.books import Books
from projections.instructions.status import Judged, statuses
from settlement.domain.decisions.defaults import LockExempted, TopUpRepaid
from settlement.domain.decisions.instructions import (
    Handling,
    InstructionDecision,
    InstructionExecuted,
    check_not_ended,
)
from settlement.domain.errors import Conflict, NotFound, Refused
from settlement.domain.instruction import TO_PAY
from settlement.domain.tables.instructions import INSTRUCTIONS


def fund_of(books: Books, instruction_id: str, fund: str | None) -> str:
    rows = books.facts.rows(INSTRUCTIONS, columns=["fund", "instruction_id"]).filter(
        pl.col("instruction_id") == instruction_id, fund is None or pl.col("fund") == fund
    )
    if rows.is_empty():
        whose = f" of fund {fund}" if fund else ""
        raise NotFound(
            f"There is no instruction {instruction_id!r}{whose}. "
            "`settle report instructions` lists a day's."
        )
    if len(funds := sorted(set(rows["fund"]))) > 1:
        raise Refused(f"{', '.join(funds)} each have an instruction {instruction_id}. Give --fund.")
    return str(funds[0])


def handling(books: Books, fund: str, instruction_id: str, moment: datetime) -> Handling:
    key = (fund, instruction_id)
    history = [m for m in books.facts.decisions(InstructionDecision) if m.decision.seen.key == key]
    check_not_ended(history)
    if (judged := _judged(books, key, moment)) is None:
        raise NotFound(
            f"{fund}'s instruction {instruction_id} is not open at {moment:%Y-%m-%d %H:%M}: it "
            "came later, or was refused or lapsed on an earlier day. Give the moment with --at."
        )
    return Handling(judged.instruction, moment, judged.status, judged.reason, history)


def check_cash_lasts(books: Books, now: Handling) -> None:
    """A back-dated payment must not take cash that the fund's later payments have spent."""
    sent = now.instruction
    for moment in later_payments(books, sent.fund, now.moment):
        then = _judged(books, sent.key, moment)
        if then is None or then.status not in TO_PAY:
            raise Conflict(
                f"{sent.fund} made a payment at {moment:%Y-%m-%d %H:%M}, after which instruction "
                f"{sent.instruction_id} could not be paid. It cannot be dated before that one."
            )


def later_payments(books: Books, fund: str, moment: datetime) -> list[datetime]:
    """The moments after this one at which a decision has spent the fund's cash."""
    since = moment.date()
    executed = [made.decision for made in books.facts.decisions(InstructionExecuted, since)]
    moments = {each.moment for each in executed if each.seen.fund == fund}
    for kind in (TopUpRepaid, LockExempted):
        paid = [made.decision for made in books.facts.decisions(kind, since)]
        moments |= {each.moment for each in paid if each.fund == fund}
    return sorted(at for at in moments if at > moment)


def _judged(books: Books, key: tuple[str, str], moment: datetime) -> Judged | None:
    day = books.day(moment.date(), moment.time())
    return next((each for each in statuses(day) if each.instruction.key == key), None)
