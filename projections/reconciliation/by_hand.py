"""What people have matched, unmatched or adjusted on a day, as far as their figures still hold."""

from collections.abc import Mapping
from typing import Final

from projections.day import Day
from projections.reconciliation.breaks import Break
from settlement.domain.decisions.breaks import (
    AdjustmentApproved,
    MatchedByHand,
    MatchedRow,
    UnmatchedByHand,
)

ADJUSTED: Final = "adjustment"


def closed_by_hand(day: Day, breaks: Mapping[str, Break]) -> dict[str, str]:
    """The ids of those that are closed, each with its match's id or `ADJUSTED`."""
    closed = {}
    for made in day.decisions(AdjustmentApproved):
        found = breaks.get(made.decision.break_id)
        if found and made.decision.figures.hold(found.figures):
            closed[found.id] = ADJUSTED
    undone = {made.decision.match_id: made.position for made in day.decisions(UnmatchedByHand)}
    for matched in day.decisions(MatchedByHand):
        match = matched.decision
        if matched.position > undone.get(match.match_id, 0) and all(
            each.break_id in breaks
            and each.break_id not in closed
            and each.figures.hold(breaks[each.break_id].figures)
            for each in match.members
        ):
            closed |= {each.break_id: match.match_id for each in match.members}
    return closed


def has_closings(day: Day) -> bool:
    return bool(day.decisions(AdjustmentApproved) or day.decisions(MatchedByHand))


def parted(day: Day, area: str) -> list[tuple[str, tuple[MatchedRow, ...]]]:
    """Each fund with the rows of a match that a person has taken apart."""
    made = (each.decision for each in day.decisions(UnmatchedByHand))
    return [(each.fund, each.rows) for each in made if each.rows and each.rows[0].area == area]
