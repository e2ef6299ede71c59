"""Recording a breach's notice, the manager's reply, and the report to the regulator.

`about` is a breach's id, or a fund's code for all of its breaches that wait for that step.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from desk.desk import Desk
from projections.books import Books
from projections.limits.breaches import breaches_named
from settlement.domain.decisions.breaches import Breach, BreachDecision, check_in_order
from settlement.domain.errors import Conflict


@dataclass(frozen=True)
class Supervision:
    """Each step returns the log position."""

    desk: Desk
    day: date
    reference: str | None = None
    reason: str | None = None
    command_id: str | None = None

    def notify(self, about: str, correct_by: date | None = None) -> int | None:
        return self._decide(
            about,
            lambda each: not each.notified,
            lambda each: each.notify(self.day, correct_by, self.reference),
        )

    def reply(self, about: str, text: str, promised_by: date | None = None) -> int | None:
        return self._decide(
            about,
            lambda each: bool(each.notified and not each.answered),
            lambda each: each.reply(self.day, text, promised_by, self.reference),
        )

    def escalate(self, about: str) -> int | None:
        return self._decide(
            about,
            lambda each: not each.escalated and each.reportable(self.day) is not None,
            lambda each: each.escalate(self.day, self.reference),
            needs="is active or overdue and has yet to be reported. Name one by its id",
        )

    def _decide(
        self,
        about: str,
        waits: Callable[[Breach], bool],
        step: Callable[[Breach], BreachDecision],
        needs: str = "waits for that step. See `settle report breaches`",
    ) -> int | None:
        def decide(books: Books) -> Sequence[BreachDecision]:
            named = breaches_named(books.day(self.day), about)
            chosen = [each for each in named if each.id == about or waits(each)]
            if not chosen:
                raise Conflict(f"No breach of {about} {needs}.")
            decisions = [step(each) for each in chosen]
            check_in_order(decisions, books.facts.decisions(BreachDecision, self.day))
            return decisions

        return self.desk.decide(decide, reason=self.reason, command_id=self.command_id)
