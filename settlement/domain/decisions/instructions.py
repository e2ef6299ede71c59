"""What the custodian's people do with an instruction, and who may do it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time
from typing import Final

from settlement.domain.errors import Conflict, Refused
from settlement.domain.events import Actor, Recorded, Timed
from settlement.domain.instruction import REASONS, TO_PAY, Instruction, Status
from settlement.domain.names import same_name

OVERRIDABLE: Final = (
    "on_hold",
    "after_cut_off",
    "not_a_working_day",
    "payee_not_listed",
    "nothing_due",
    "over_amount_due",
)
"""Matters of judgement. Only the manager can mend a faulty instruction, or a lack of cash."""


class InstructionDecision(Timed):
    seen: Instruction
    """The instruction as it stood. What is booked comes from here, whatever files come later."""

    @property
    def fund(self) -> str:
        return self.seen.fund

    @property
    def aggregate(self) -> str:
        return f"instruction/{self.fund}/{self.seen.instruction_id}"


class InstructionExecuted(InstructionDecision):
    TOPIC = "instruction.executed"


class InstructionCancelled(InstructionDecision):
    TOPIC = "instruction.cancelled"


class InstructionHeld(InstructionDecision):
    TOPIC = "instruction.held"


class InstructionOverridden(InstructionDecision):
    TOPIC = "instruction.overridden"

    waives: str
    """The one reason that is set aside. The other checks still apply."""


@dataclass(frozen=True)
class Handling:
    """One instruction at one moment, with all that was ever decided about it."""

    instruction: Instruction
    moment: datetime
    status: Status
    reason: str | None
    history: Sequence[Recorded[InstructionDecision]]

    def execute(self, actor: Actor, ingested_by: Sequence[Actor]) -> InstructionExecuted:
        self._check_open()
        released_by = [m.actor for m in self.history if type(m.decision) is InstructionOverridden]
        self._check_other_person(actor, "sent", [self.instruction.sender])
        self._check_other_person(actor, "ingested", [each.name for each in ingested_by])
        self._check_other_person(actor, "released", [each.name for each in released_by])
        if self.status not in TO_PAY:
            raise Refused(f"{self._stands}. {self._way_on}")
        if self.moment.date() < self.instruction.pays_on:
            raise Refused(f"{self._name} is for {self.instruction.pays_on}. Execute it then.")
        return InstructionExecuted(day=self.moment.date(), at=self._hour, seen=self.instruction)

    def cancel(self) -> InstructionCancelled:
        self._check_open()
        return InstructionCancelled(day=self.moment.date(), at=self._hour, seen=self.instruction)

    def hold(self) -> InstructionHeld:
        self._check_open()
        if self.status == "refused" or self.reason == "on_hold":
            raise Conflict(f"{self._stands}. There is no need to hold it.")
        return InstructionHeld(day=self.moment.date(), at=self._hour, seen=self.instruction)

    def override(self, actor: Actor) -> InstructionOverridden:
        self._check_open()
        self._check_other_person(actor, "sent", [self.instruction.sender])
        if self.status in TO_PAY or self.reason is None:
            raise Conflict(f"{self._name} is {self.status}, so there is nothing to override.")
        if self.reason not in OVERRIDABLE:
            raise Refused(f"{self._stands}, which cannot be overridden. {self._way_on}")
        return InstructionOverridden(
            day=self.moment.date(), at=self._hour, seen=self.instruction, waives=self.reason
        )

    def _check_open(self) -> None:
        check_not_ended(self.history)
        latest = max((made.decision.moment for made in self.history), default=self.moment)
        if latest > self.moment:
            raise Conflict(
                f"{self._name} has a decision at {latest:%Y-%m-%d %H:%M:%S}. "
                "Give a moment no earlier than that."
            )

    def _check_other_person(self, actor: Actor, did: str, names: Sequence[str | None]) -> None:
        if any(same_name(actor.name, name) for name in names):
            raise Refused(f"{actor.name} {did} {self._name}, so this takes a second person.")

    @property
    def _hour(self) -> time:
        return self.moment.time()

    @property
    def _name(self) -> str:
        return _name_of(self.instruction)

    @property
    def _stands(self) -> str:
        why = f" ({self.reason}): {REASONS[self.reason][0]}" if self.reason else ""
        return f"At {self.moment:%Y-%m-%d %H:%M} {self._name} is {self.status}{why}"

    @property
    def _way_on(self) -> str:
        if self.reason in OVERRIDABLE:
            return "`settle instruction override` releases it, with a reason."
        if self.reason == "cash_unknown":
            return "Ingest the fund's opening balances."
        if self.reason == "insufficient_funds":
            return "It is released when the cash arrives: see `settle report available-cash`."
        return "Ask the manager for a new instruction."


def check_not_ended(history: Sequence[Recorded[InstructionDecision]]) -> None:
    for made in history:
        done = made.decision
        if isinstance(done, InstructionExecuted | InstructionCancelled):
            what = "executed" if isinstance(done, InstructionExecuted) else "cancelled"
            raise Conflict(
                f"{_name_of(done.seen)} was already {what} by {made.actor.name} at "
                f"{done.moment:%Y-%m-%d %H:%M} (log position {made.position})."
            )


def _name_of(instruction: Instruction) -> str:
    return f"{instruction.fund}'s instruction {instruction.instruction_id}"
