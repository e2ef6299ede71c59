"""The custodian's term `second_person`. Use cases ask here, so every way in is held to it."""

from collections.abc import Sequence
from typing import Final

from desk.now import today
from projections.books import Books
from settlement.domain.decisions import breaks, instructions
from settlement.domain.decisions.changes import are_two_people
from settlement.domain.errors import Refused
from settlement.domain.events import Actor, Decision
from settlement.domain.standing import Standing
from settlement.domain.terms.second_person import SecondPerson

_PROPOSALS: Final = (breaks.AcceptanceProposed, breaks.AdjustmentProposed)
_APPROVALS: Final = (breaks.AcceptanceApproved, breaks.AdjustmentApproved)
_RELEASES: Final = (instructions.InstructionExecuted, instructions.InstructionOverridden)


class NeedsSecondPerson(Refused):
    def __init__(self, what: str) -> None:
        super().__init__(
            f"At this desk, {what} takes two people who have signed in. Propose it in the pages "
            "or the API of `settle serve`, and have a checker approve it."
        )


def is_required(standing: Standing) -> bool:
    """By today's terms: a back-dated change gets no easier rule."""
    return standing.on(today()).custodian.terms(SecondPerson).second_person


def check(standing: Standing, proposer: Actor | None, actor: Actor, what: str) -> None:
    if is_required(standing) and not are_two_people(proposer, actor):
        raise NeedsSecondPerson(what)


def check_approvals(books: Books, decisions: Sequence[Decision], actor: Actor) -> None:
    releases = any(isinstance(each, _RELEASES) for each in decisions)
    approved = [each.break_id for each in decisions if isinstance(each, _APPROVALS)]
    if not (releases or approved) or not is_required(books.standing):
        return
    if releases and not actor.signed_in:
        raise Refused(
            "At this desk, only a checker who has signed in executes or releases an instruction. "
            "Use the pages or the API of `settle serve`."
        )
    makers = {
        made.decision.break_id: made.actor
        for made in books.facts.decisions(breaks.BreakDecision, None, decisions[0].day)
        if isinstance(made.decision, _PROPOSALS)
    }
    for break_id in approved:
        check(books.standing, makers.get(break_id), actor, f"settling break {break_id}")
