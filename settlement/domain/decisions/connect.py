"""What people decide about Stock Connect."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from settlement.domain.errors import Conflict, Refused
from settlement.domain.events import Decision


class ReceivablesDelayed(Decision):
    """Hong Kong settles late, so every receivable open on the day waits for CSDC's payment."""

    TOPIC = "connect.receivables_delayed"

    until: datetime

    @property
    def aggregate(self) -> str:
        return "connect/receivables"


class ElectionDeclared(Decision):
    """The manager's choice in a corporate action has come. A later one amends it."""

    TOPIC = "connect.election_declared"

    fund: str
    action: str
    choice: str
    at: datetime

    @property
    def aggregate(self) -> str:
        return f"election/{self.fund}/{self.action}"

    @property
    def moment(self) -> datetime:
        return self.at


def delay_receivables(day: date, until: datetime, credits: Sequence[datetime]) -> Decision:
    """`credits` are the moments of the receivables that are open on the day."""
    if until.date() < day:
        raise Refused(f"{until:%Y-%m-%d %H:%M} is before {day}. Give when the money will come.")
    if not any(moment < until for moment in credits):
        raise Conflict(
            f"No Stock Connect receivable that is open on {day} is credited before "
            f"{until:%Y-%m-%d %H:%M}, so there is nothing to delay. See `settle report open-items`."
        )
    return ReceivablesDelayed(day=day, until=until)


@dataclass(frozen=True)
class Election:
    action: str
    announced: date
    closes: datetime

    def declare(self, fund: str, choice: str, at: datetime) -> Decision:
        if not choice.strip():
            raise Refused("The choice is empty. Say what the manager declared.")
        if at.date() < self.announced:
            raise Refused(f"{self.action} was announced only on {self.announced}. Check --at.")
        if at > self.closes:
            raise Conflict(
                f"Declarations in {self.action} closed at {self.closes:%Y-%m-%d %H:%M} "
                "(annex art. 25). What was declared by then, or the issuer's default, stands."
            )
        return ElectionDeclared(day=at.date(), fund=fund, action=self.action, choice=choice, at=at)
