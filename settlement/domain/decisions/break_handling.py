"""A break's life. Whoever proposes to accept or adjust it, another person approves."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from settlement.domain.decisions.breaks import (
    AcceptanceApproved,
    AcceptanceProposed,
    AdjustmentApproved,
    AdjustmentProposed,
    BreakAssigned,
    BreakCommented,
    BreakDecision,
    EvidenceAttached,
    Figures,
    Leg,
    ProposalRejected,
)
from settlement.domain.errors import Conflict, Refused
from settlement.domain.events import Actor, Recorded
from settlement.domain.names import same_name

Proposal = AcceptanceProposed | AdjustmentProposed


@dataclass(frozen=True)
class Handling:
    break_id: str
    fund: str
    figures: Figures
    first_seen: date
    day: date
    history: Sequence[Recorded[BreakDecision]]

    @property
    def owner(self) -> str | None:
        assigned = (made.decision for made in reversed(self.history))
        return next((each.owner for each in assigned if isinstance(each, BreakAssigned)), None)

    @cached_property
    def pending(self) -> Recorded[BreakDecision] | None:
        """The proposal that waits for a second person, if its figures still hold."""
        steps = Proposal | ProposalRejected | AcceptanceApproved | AdjustmentApproved
        last = next((m for m in reversed(self.history) if isinstance(m.decision, steps)), None)
        if last is None or not isinstance(last.decision, Proposal):
            return None
        expired = isinstance(last.decision, AcceptanceProposed) and last.decision.until < self.day
        return last if self._applies(last.decision) and not expired else None

    @cached_property
    def accepted_until(self) -> date | None:
        decisions = (made.decision for made in reversed(self.history))
        last = next((each for each in decisions if isinstance(each, AcceptanceApproved)), None)
        return last.until if last and last.until >= self.day and self._applies(last) else None

    @property
    def state(self) -> str | None:
        if self.accepted_until:
            return "accepted"
        if self.pending:
            return "proposed"
        settled = AcceptanceApproved | AdjustmentApproved
        return "reopened" if any(isinstance(m.decision, settled) for m in self.history) else None

    def assign(self, owner: str, seen_at: int) -> BreakAssigned:
        return BreakAssigned(**self._about(seen_at), owner=_given(owner, "whom it is assigned to"))

    def comment(self, text: str, seen_at: int) -> BreakCommented:
        return BreakCommented(**self._about(seen_at), text=_given(text, "the comment"))

    def attach(self, name: str, sha256: str, seen_at: int) -> EvidenceAttached:
        return EvidenceAttached(**self._about(seen_at), name=name, sha256=sha256)

    def accept(self, until: date, seen_at: int) -> AcceptanceProposed:
        self._check_none_pending()
        if until < self.day:
            raise Refused(f"An acceptance on {self.day} cannot expire before it, on {until}.")
        return AcceptanceProposed(**self._about(seen_at), until=until)

    def resolve(self, legs: Sequence[Leg], kind: str, seen_at: int) -> AdjustmentProposed:
        self._check_none_pending()
        check_balanced(legs)
        return AdjustmentProposed(**self._about(seen_at), legs=tuple(legs), kind=kind)

    def approve(self, approver: Actor, seen_at: int) -> AcceptanceApproved | AdjustmentApproved:
        proposal, maker = self._proposal(seen_at)
        if same_name(maker.name, approver.name):
            raise Refused(
                f"{approver.name} proposed this for break {self.break_id}, and so cannot approve "
                "it. A second person must."
            )
        if isinstance(proposal, AcceptanceProposed):
            return AcceptanceApproved(**self._about(seen_at), until=proposal.until)
        return AdjustmentApproved(**self._about(seen_at), legs=proposal.legs, kind=proposal.kind)

    def reject(self, seen_at: int) -> ProposalRejected:
        self._proposal(seen_at)
        return ProposalRejected(**self._about(seen_at))

    def _proposal(self, seen_at: int) -> tuple[Proposal, Actor]:
        if self.pending is None or not isinstance(self.pending.decision, Proposal):
            raise Conflict(
                f"Break {self.break_id} has no proposal that is waiting. If it had one, its "
                "figures have changed since, and it must be proposed again."
            )
        if self.pending.position > seen_at:
            raise Conflict(
                f"The proposal for break {self.break_id} was made after you looked. Look again."
            )
        return self.pending.decision, self.pending.actor

    def _check_none_pending(self) -> None:
        if self.pending:
            raise Conflict(
                f"Break {self.break_id} already has a proposal by {self.pending.actor.name}. "
                "Approve or reject that first."
            )

    def _applies(self, decision: BreakDecision) -> bool:
        """Not to a break that cleared and came back, nor to one whose figures have changed."""
        return decision.day >= self.first_seen and decision.figures.hold(self.figures)

    def _about(self, seen_at: int) -> dict[str, Any]:
        return {
            "day": self.day,
            "break_id": self.break_id,
            "fund": self.fund,
            "seen_at": seen_at,
            "figures": self.figures,
        }


def check_balanced(legs: Sequence[Leg]) -> None:
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for leg in legs:
        sums[leg.unit] += leg.amount
    for unit, rest in sums.items():
        if rest:
            raise Refused(
                f"The adjustment does not balance: its legs in {unit} sum to {rest:,}, not zero."
            )
    if not legs or not all(leg.amount for leg in legs):
        raise Refused("An adjustment needs two legs or more, and none of them zero.")
    if len({(leg.account, leg.unit) for leg in legs}) < len(legs):
        raise Refused("The adjustment names an account twice. Give each account one leg.")


def _given(text: str, what: str) -> str:
    if not text.strip():
        raise Refused(f"Give {what}.")
    return text.strip()
