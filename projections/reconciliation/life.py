"""Where each open break stands, given what people have decided about it."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Final

from projections.day import Day
from projections.expected import AREAS
from projections.projection import derived
from projections.reconciliation.bank.suggestions import suggestions
from projections.reconciliation.breaks import Break
from projections.reconciliation.open_breaks import open_breaks
from settlement.domain.decisions.break_handling import Handling
from settlement.domain.decisions.breaks import BreakDecision
from settlement.domain.events import Recorded

EXCUSED: Final = ("timing", "accepted")
"""The states of a break that should be gone by a stated day, and so holds nothing up."""

_REMEMBERED: Final = timedelta(days=92)
"""How long a break may stay away, and still count as reopened when it comes back."""


@dataclass(slots=True)
class Case:
    found: Break
    state: str
    """`open`, `timing`, `proposed`, `accepted` or `reopened`."""
    clear_by: date | None
    owner: str | None = None
    adds_up_with: tuple[str, ...] = ()
    """A match that sums alone suggest, this break included."""


@derived
def histories(day: Day) -> dict[str, list[Recorded[BreakDecision]]]:
    """The decisions that could bear on the open breaks, by break."""
    since = min((each.first_seen for each in open_breaks(day).breaks), default=day.date)
    found = defaultdict(list)
    for made in day.books.facts.decisions(BreakDecision, since - _REMEMBERED, day.date):
        found[made.decision.break_id].append(made)
    return dict(found)


@derived
def cases(day: Day) -> list[Case]:
    """By fund and area, each cause followed by the differences that hang under it."""
    decided = histories(day)
    by_id = {each.id: _case(day, each, decided.get(each.id)) for each in open_breaks(day).breaks}
    for name, group in suggestions(day).items():
        by_id[name].adds_up_with = group
    for case in by_id.values():
        causes = [by_id[name] for name in case.found.causes if name in by_id]
        if causes and case.state == "open" and all(each.state in EXCUSED for each in causes):
            case.state = causes[0].state
            case.clear_by = max(each.clear_by or date.min for each in causes)

    def place(found: Break) -> tuple[object, ...]:
        return found.fund, AREAS.index(found.area), found.key, found.first_seen, found.id

    def in_order(case: Case) -> tuple[object, ...]:
        found = case.found
        cause = by_id.get(found.causes[0]) if found.causes else None
        head = cause.found if cause and cause.found.fund == found.fund else found
        return *place(head), head is not found, *place(found)

    return sorted(by_id.values(), key=in_order)


def handling(day: Day, found: Break, history: list[Recorded[BreakDecision]]) -> Handling:
    return Handling(found.id, found.fund, found.figures, found.first_seen, day.date, history)


def _case(day: Day, found: Break, history: list[Recorded[BreakDecision]] | None) -> Case:
    in_time = found.clear_by is not None and day.date < found.clear_by
    case = Case(found, "timing" if in_time else "open", found.clear_by)
    if history:
        handled = handling(day, found, history)
        case.owner = handled.owner
        case.state = handled.state or case.state
        case.clear_by = handled.accepted_until or case.clear_by
    return case
