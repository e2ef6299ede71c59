"""What the custodian does about a breach of a limit: it notifies, hears back, and reports."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from settlement.domain.errors import Conflict, Refused
from settlement.domain.events import Decision, Recorded


class BreachDecision(Decision):
    """It still stands when a correction moves the breach's first day."""

    fund: str
    limit: str
    subject: str | None
    since: date
    reference: str | None = None
    """The letter's own number."""

    @property
    def aggregate(self) -> str:
        return f"breach/{self.fund}/{self.limit}/{self.subject or ''}"


class BreachNotified(BreachDecision):
    TOPIC = "breach.notified"

    correct_by: date | None = None


class BreachAnswered(BreachDecision):
    TOPIC = "breach.answered"

    text: str
    promised_by: date | None = None


class BreachEscalated(BreachDecision):
    TOPIC = "breach.escalated"


@dataclass(frozen=True)
class Breach:
    """One unbroken run of days outside a bound. Seals store these."""

    fund: str
    limit: str
    subject: str | None
    since: date
    value: Decimal | None = None
    """In percent, on the last day that it was known to be outside."""
    cause: Literal["active", "passive"] = "passive"
    cure_by: date | None = None
    """The last day of the agreement's cure period, where it has one."""
    overdue_after: date | None = None
    """The same, or the day that it had none from. None while the fund need only add nothing."""
    binds_from: date | None = None
    """Given while the fund is building up, when this is no breach yet."""
    ended: date | None = None
    notified: date | None = None
    correct_by: date | None = None
    answered: date | None = None
    answer: str | None = None
    promised_by: date | None = None
    escalated: date | None = None

    @property
    def key(self) -> tuple[str, str, str | None]:
        return self.fund, self.limit, self.subject

    @property
    def id(self) -> str:
        return "L" + hashlib.sha256(f"{self.key}{self.since}".encode()).hexdigest()[:7]

    @property
    def due(self) -> date | None:
        """A notice may set the day where the agreement gives no period."""
        return self.cure_by or self.correct_by or self.overdue_after

    def state(self, today: date) -> str:
        if self.ended:
            return "cured"
        return "overdue" if self.due and today > self.due else "open"

    def reportable(self, today: date) -> date | None:
        """The day from which the regulator must be told: at once for a trade, else when overdue."""
        if self.cause == "active":
            return self.overdue_after
        is_late = self.due and (self.ended > self.due if self.ended else today >= self.due)
        return self.due if is_late else None

    def notify(self, day: date, correct_by: date | None, reference: str | None) -> BreachNotified:
        if self.notified:
            raise Conflict(f"The manager was notified of {self.id} on {self.notified}.")
        if correct_by and correct_by < day:
            raise Refused(f"The day to correct it by, {correct_by}, is before the notice.")
        if correct_by and self.cure_by and correct_by != self.cure_by:
            raise Conflict(
                f"The agreement gives {self.id} until {self.cure_by}. Leave out --correct-by."
            )
        return BreachNotified(**self._about(day, reference), correct_by=correct_by)

    def reply(
        self, day: date, text: str, promised_by: date | None, reference: str | None
    ) -> BreachAnswered:
        if not self.notified:
            raise Conflict(f"{self.id} has no notice to reply to. Record the notice first.")
        if not text.strip():
            raise Refused("Give the manager's explanation in --text.")
        if promised_by and promised_by < self.since:
            raise Refused(f"The promised day, {promised_by}, is before the breach began.")
        return BreachAnswered(**self._about(day, reference), text=text, promised_by=promised_by)

    def escalate(self, day: date, reference: str | None) -> BreachEscalated:
        if self.escalated:
            raise Conflict(f"{self.id} was reported to the regulator on {self.escalated}.")
        return BreachEscalated(**self._about(day, reference))

    def after(self, made: BreachDecision) -> "Breach":
        if isinstance(made, BreachNotified):
            return replace(self, notified=made.day, correct_by=made.correct_by)
        if isinstance(made, BreachAnswered):
            return replace(self, answered=made.day, answer=made.text, promised_by=made.promised_by)
        return replace(self, escalated=made.day)

    def _about(self, day: date, reference: str | None) -> dict[str, Any]:
        about = {"fund": self.fund, "limit": self.limit, "subject": self.subject}
        return {**about, "since": self.since, "day": day, "reference": reference}


def check_in_order(new: Iterable[BreachDecision], made: Sequence[Recorded[BreachDecision]]) -> None:
    """A step dated before a recorded one would be decided without knowing of it."""
    last = {(each.decision.aggregate, each.decision.since): each.decision.day for each in made}
    for each in new:
        if (later := last.get((each.aggregate, each.since), each.day)) > each.day:
            raise Conflict(f"A step of that breach is recorded for {later}. Give no earlier day.")
