"""An instruction with what has been decided about it, from one day to the next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from projections.day import Day
from settlement.domain.decisions.instructions import (
    InstructionCancelled,
    InstructionDecision,
    InstructionExecuted,
    InstructionHeld,
    InstructionOverridden,
)
from settlement.domain.instruction import Instruction
from settlement.domain.tables.instructions import INSTRUCTIONS


@dataclass(frozen=True)
class Case:
    instruction: Instruction
    counts_from: datetime
    """When it was received or, if it had to wait for cash, when that arrived."""
    waited: bool = False
    waived: tuple[str, ...] = ()
    released: datetime | None = None
    on_hold: datetime | None = None
    outcome: Literal["executed", "cancelled"] | None = None
    ended: datetime | None = None
    ended_by: str | None = None
    on_file: bool = True
    """False where it has ended, but its row has since been withdrawn or moved to a later day."""
    changed: bool = False
    """Its row is no longer what was executed."""

    @property
    def fund(self) -> str:
        return self.instruction.fund


def cases_of(day: Day, brought_forward: Sequence[Case]) -> list[Case]:
    """In the order received."""
    cases = {case.instruction.key: case for case in brought_forward}
    for row in day.rows(INSTRUCTIONS, *Instruction.model_fields).to_dicts():
        sent = Instruction(**row)
        if ended := cases.get(sent.key):
            cases[sent.key] = replace(ended, on_file=True, changed=True)
        else:
            cases[sent.key] = Case(sent, sent.received_at)
    for made in sorted(day.decisions(InstructionDecision), key=lambda m: m.decision.moment):
        seen = made.decision.seen
        case = cases.get(seen.key) or Case(seen, seen.received_at, on_file=False)
        case = _after(case, made.decision, made.actor.name)
        if case.on_file or case.outcome:
            cases[seen.key] = case
    return sorted(cases.values(), key=_order_received)


def _after(case: Case, decision: InstructionDecision, actor: str) -> Case:
    unchanged = decision.seen == case.instruction
    ended = replace(case, ended=decision.moment, ended_by=actor)
    match decision:
        case InstructionExecuted():
            changed = not (unchanged and case.on_file)
            return replace(ended, outcome="executed", instruction=decision.seen, changed=changed)
        case InstructionCancelled():
            return replace(ended, outcome="cancelled")
        case InstructionHeld():
            return replace(case, on_hold=decision.moment)
        # A release holds only for the instruction that the person saw.
        case InstructionOverridden(waives="on_hold") if unchanged:
            return replace(case, on_hold=None, released=decision.moment)
        case InstructionOverridden(waives=reason) if unchanged:
            return replace(case, waived=(*case.waived, reason), released=decision.moment)
    return case


def _order_received(case: Case) -> tuple[datetime, int, str, str]:
    """Within one moment by id, with P9 before P10, since files may come in any order."""
    sent = case.instruction
    return sent.received_at, len(sent.instruction_id), sent.instruction_id, sent.fund
