"""Recording a breach's notice, the manager's reply, and the report to the regulator.

`about` is a breach's id, or a fund's code for all of its breaches that wait for that step.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from desk.desk import Desk
from desk.now import check_has_come
from projections.day import Day
from projections.limits import deciding
from settlement.domain.decisions.breaches import BreachDecision


@dataclass(frozen=True)
class Supervision:
    """Each step returns the log position."""

    desk: Desk
    day: date
    reference: str | None = None
    reason: str | None = None
    command_id: str | None = None

    def notify(self, about: str, correct_by: date | None = None) -> int | None:
        return self._decide(lambda day: deciding.notify(day, about, correct_by, self.reference))

    def reply(self, about: str, text: str, promised_by: date | None = None) -> int | None:
        return self._decide(
            lambda day: deciding.reply(day, about, text, promised_by, self.reference)
        )

    def escalate(self, about: str) -> int | None:
        return self._decide(lambda day: deciding.escalate(day, about, self.reference))

    def _decide(self, decide: Callable[[Day], Sequence[BreachDecision]]) -> int | None:
        check_has_come(self.day)
        return self.desk.decide(
            lambda books: decide(books.day(self.day)),
            reason=self.reason,
            command_id=self.command_id,
        )
