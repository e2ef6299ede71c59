"""A change that one person proposes, and that is carried out when another approves it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from settlement.domain.errors import Conflict, Refused
from settlement.domain.events import Actor, Decision, Recorded
from settlement.domain.names import same_name

Kind = Literal["ingest", "withdraw", "reread", "close"]


class ChangeDecision(Decision):
    BEARS_ON_BOOKS = False

    change_id: str

    @property
    def aggregate(self) -> str:
        return f"change/{self.change_id}"


class ChangeProposed(ChangeDecision):
    TOPIC = "change.proposed"

    kind: Kind
    seen_at: int
    file: str | None = None
    sha256: str | None = None
    """The file waits outside the log, and only these bytes can be stored."""
    mode: Literal["new", "replace", "add"] | None = None
    fund: str | None = None
    for_day: date | None = None
    position: int | None = None
    row: int | None = None


class ChangeApproved(ChangeDecision):
    TOPIC = "change.approved"


class ChangeRejected(ChangeDecision):
    TOPIC = "change.rejected"


@dataclass(frozen=True)
class Change:
    proposed: Recorded[ChangeProposed]
    answers: Sequence[Recorded[ChangeDecision]]

    @property
    def id(self) -> str:
        return self.proposed.decision.change_id

    def approve(self, approver: Actor, today: date) -> ChangeApproved:
        self._check_waiting()
        if not are_two_people(self.proposed.actor, approver):
            raise Refused(
                f"{self.proposed.actor.name} proposed this. Another person, signed in, approves it."
            )
        return ChangeApproved(day=today, change_id=self.id)

    def reject(self, today: date) -> ChangeRejected:
        self._check_waiting()
        return ChangeRejected(day=today, change_id=self.id)

    def _check_waiting(self) -> None:
        for made in self.answers:
            what = "approved" if isinstance(made.decision, ChangeApproved) else "rejected"
            raise Conflict(f"{made.actor.name} has {what} this already, at {made.position}.")


def are_two_people(one: Actor | None, other: Actor) -> bool:
    """Anybody can give a name, so only those who signed in count."""
    if one is None or not (one.signed_in and other.signed_in):
        return False
    return not same_name(one.name, other.name)
