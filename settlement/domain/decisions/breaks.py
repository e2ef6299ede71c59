"""What people decide about a break. Each decision keeps the figures that its maker saw."""

from datetime import date
from decimal import Decimal
from typing import Final, Literal

from pydantic import BaseModel, ConfigDict

from settlement.domain.events import Decision

ADJUSTMENT: Final = "adjustment"
"""The kind of an adjustment's entries, unless they are the bank's interest or charges."""


class _Value(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Figures(_Value):
    cause: str
    book: Decimal | None
    manager: Decimal | None
    external: Decimal | None
    amount: Decimal | None

    def hold(self, now: "Figures") -> bool:
        """A balance moves every day, so it is each known difference that must hold."""
        if self.cause != now.cause:
            return False
        if now.book is not None and self.cause != "balance" and self.amount != now.amount:
            return False
        return all(
            present is None or present == (seen or 0)
            for seen, present in zip(self._differences(), now._differences(), strict=True)
        )

    def _differences(self) -> list[Decimal | None]:
        pairs = [(self.manager, self.book), (self.external, self.book)]
        pairs.append((self.manager, self.external) if self.book is None else (None, None))
        return [None if a is None or b is None else a - b for a, b in pairs]


class Leg(_Value):
    account: str
    unit: str
    amount: Decimal


class BreakDecision(Decision):
    # A break's state is worked out when it is shown, so a comment costs no checkpoint.
    BEARS_ON_BOOKS = False

    break_id: str
    fund: str
    seen_at: int
    """The log position at which the person looked."""
    figures: Figures

    @property
    def aggregate(self) -> str:
        return f"break/{self.break_id}"


class BreakAssigned(BreakDecision):
    TOPIC = "break.assigned"

    owner: str


class BreakCommented(BreakDecision):
    TOPIC = "break.commented"

    text: str


class EvidenceAttached(BreakDecision):
    TOPIC = "break.evidence_attached"

    name: str
    sha256: str


class EvidenceKept(Decision):
    """The file itself, apart from the breaks' histories so that reading those stays cheap."""

    TOPIC = "break.evidence_kept"
    BEARS_ON_BOOKS = False

    sha256: str
    content: bytes

    @property
    def aggregate(self) -> str:
        return f"evidence/{self.sha256}"


class AcceptanceProposed(BreakDecision):
    TOPIC = "break.acceptance_proposed"

    until: date


class AdjustmentProposed(BreakDecision):
    TOPIC = "break.adjustment_proposed"

    legs: tuple[Leg, ...]
    kind: str = ADJUSTMENT


class ProposalRejected(BreakDecision):
    TOPIC = "break.proposal_rejected"


class AcceptanceApproved(BreakDecision):
    TOPIC = "break.acceptance_approved"

    until: date


class AdjustmentApproved(BreakDecision):
    TOPIC = "break.adjustment_approved"
    BEARS_ON_BOOKS = True

    legs: tuple[Leg, ...]
    kind: str = ADJUSTMENT


class Member(_Value):
    break_id: str
    figures: Figures


class MatchedByHand(Decision):
    """The items of these breaks are the same business. A break's id names its rows by content."""

    TOPIC = "break.matched"

    match_id: str
    fund: str
    seen_at: int
    members: tuple[Member, ...]

    @property
    def aggregate(self) -> str:
        return f"match/{self.match_id}"


class MatchedRow(_Value):
    """A trade or a bank line, by its content."""

    area: Literal["trades", "cash"]
    party: Literal["book", "manager", "external"]
    key: str
    dated: date
    quantity: Decimal | None
    amount: Decimal
    reference: str | None


class UnmatchedByHand(Decision):
    """Undoes a person's match or, where it has rows, keeps the rules from matching those."""

    TOPIC = "break.unmatched"

    match_id: str
    fund: str
    seen_at: int
    rows: tuple[MatchedRow, ...] = ()

    @property
    def aggregate(self) -> str:
        return f"match/{self.match_id}"
