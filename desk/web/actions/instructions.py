"""Executing, releasing, holding and cancelling a payment instruction."""

from desk.decisions import instructions
from desk.desk import Desk
from desk.people.roles import May
from desk.web.actions.action import AtAMoment, Reply, SeenAt, Text, action, recorded


class OfAnInstruction(AtAMoment):
    instruction_id: Text
    fund: Text | None = None
    seen_at: SeenAt = None

    def request(self, command_id: str | None) -> instructions.Request:
        about = (self.instruction_id, self.fund, self.moment, self.reason, self.seen_at)
        return instructions.Request(*about, command_id)


@action("instructions/execute", May.APPROVE)
def execute(desk: Desk, given: OfAnInstruction, command_id: str | None) -> Reply:
    """Pay an instruction that somebody else ingested."""
    return recorded(instructions.execute(desk, given.request(command_id)))


@action("instructions/override", May.APPROVE)
def override(desk: Desk, given: OfAnInstruction, command_id: str | None) -> Reply:
    """Release an instruction that is held, with a reason."""
    return recorded(instructions.override(desk, given.request(command_id)))


@action("instructions/hold", May.WORK)
def hold(desk: Desk, given: OfAnInstruction, command_id: str | None) -> Reply:
    """Hold an instruction, with a reason."""
    return recorded(instructions.hold(desk, given.request(command_id)))


@action("instructions/cancel", May.WORK)
def cancel(desk: Desk, given: OfAnInstruction, command_id: str | None) -> Reply:
    """Cancel an instruction, with a reason."""
    return recorded(instructions.cancel(desk, given.request(command_id)))
