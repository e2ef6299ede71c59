"""A breach's notice, the manager's reply, and the report to the regulator.

`about` is a breach's id, or a fund's code for all of its breaches that wait for that step.
"""

from collections.abc import Callable
from datetime import date

from projections.day import Day
from projections.limits.breaches import breaches_named
from settlement.domain.decisions.breaches import Breach, BreachDecision, check_in_order
from settlement.domain.errors import Conflict


def notify(
    day: Day, about: str, correct_by: date | None, reference: str | None
) -> list[BreachDecision]:
    return _decide(
        day,
        about,
        lambda each: not each.notified,
        lambda each: each.notify(day.date, correct_by, reference),
    )


def reply(
    day: Day, about: str, text: str, promised_by: date | None, reference: str | None
) -> list[BreachDecision]:
    return _decide(
        day,
        about,
        lambda each: bool(each.notified and not each.answered),
        lambda each: each.reply(day.date, text, promised_by, reference),
    )


def escalate(day: Day, about: str, reference: str | None) -> list[BreachDecision]:
    return _decide(
        day,
        about,
        lambda each: not each.escalated and each.reportable(day.date) is not None,
        lambda each: each.escalate(day.date, reference),
        needs="is active or overdue and has yet to be reported. Name one by its id",
    )


def _decide(
    day: Day,
    about: str,
    waits: Callable[[Breach], bool],
    step: Callable[[Breach], BreachDecision],
    needs: str = "waits for that step. See `settle report breaches`",
) -> list[BreachDecision]:
    chosen = [each for each in breaches_named(day, about) if each.id == about or waits(each)]
    if not chosen:
        raise Conflict(f"No breach of {about} {needs}.")
    decisions = [step(each) for each in chosen]
    check_in_order(decisions, day.books.facts.decisions(BreachDecision, day.date))
    return decisions
