"""One break's file: its figures, the rows behind it, its bridge, and all that was done about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Final

import polars as pl

from desk.decisions.breaks import Selection, is_short_for
from projections.books import Books
from projections.reconciliation.evidence import unmatched
from projections.reconciliation.life import cases
from projections.reconciliation.reports import break_rows, bridge_rows
from settlement.domain.clock import MOMENT, in_shanghai
from settlement.domain.decisions import breaks as decided
from settlement.domain.errors import NotFound
from settlement.domain.events import Decision, Recorded
from settlement.domain.facts import Facts
from settlement.domain.frames import Columns

HISTORY_LABELS: Final = {
    "position": "日志位置",
    "recorded": "记录时间",
    "day": "业务日",
    "who": "操作人",
    "did": "操作",
    "what": "内容",
    "reason": "理由",
}
_HISTORY: Final[Columns] = {
    **dict.fromkeys(HISTORY_LABELS, pl.String),
    "position": pl.Int64,
    "recorded": MOMENT,
    "day": pl.Date,
}


@dataclass(frozen=True)
class BreakFile:
    id: str
    breaks: pl.DataFrame
    """Its row of the `breaks` report, then those linked to it. Empty once it is closed."""
    rows: pl.DataFrame
    bridge: pl.DataFrame
    history: pl.DataFrame


def break_file(books: Books, day: date, name: str) -> BreakFile:
    today = books.day(day)
    try:
        (case,) = Selection(day, [name]).among(books)
    except NotFound:
        if not (name := _closed(books, name)):
            raise
        closed = break_rows(today, [])
        return BreakFile(
            name, closed, unmatched(today).clear(), bridge_rows([]), history(books, name)
        )
    found = case.found
    linked = [c for c in cases(today) if found.id in c.found.causes or c.found.id in found.causes]
    rows = unmatched(today).filter(pl.col("break") == found.id)
    return BreakFile(
        found.id,
        break_rows(today, [case, *linked]),
        rows,
        bridge_rows([case]),
        history(books, found.id),
    )


def with_history(facts: Facts) -> frozenset[str]:
    """The ids of the breaks about which anything was ever decided."""
    own = (made.decision for made in facts.decisions(decided.BreakDecision))
    matches = (made.decision for made in facts.decisions(decided.MatchedByHand))
    members = (member for match in matches for member in match.members)
    return frozenset([*(each.break_id for each in own), *(each.break_id for each in members)])


def _closed(books: Books, start: str) -> str:
    """The id of the one break with a history that begins so, if there is one."""
    near = [name for name in with_history(books.facts) if is_short_for(start, name)]
    return near[0] if len(near) == 1 else ""


def history(books: Books, break_id: str) -> pl.DataFrame:
    """Whatever day each decision was for, and whether or not it still applies."""
    facts = books.facts
    own = [m for m in facts.decisions(decided.BreakDecision) if m.decision.break_id == break_id]
    matched = [
        made
        for made in facts.decisions(decided.MatchedByHand)
        if any(member.break_id == break_id for member in made.decision.members)
    ]
    names = {made.decision.match_id for made in matched}
    undone = [m for m in facts.decisions(decided.UnmatchedByHand) if m.decision.match_id in names]
    steps: Sequence[Recorded[Decision]] = [*own, *matched, *undone]
    rows = [
        (
            *(made.position, in_shanghai(made.recorded_at), made.decision.day, made.actor.name),
            *(made.decision.TOPIC.removeprefix("break."), _what(made.decision), made.reason),
        )
        for made in steps
    ]
    return pl.DataFrame(rows, _HISTORY, orient="row").sort("position")


def attachment(books: Books, break_id: str, name: str) -> bytes:
    """The last file attached to the break under this name."""
    for made in reversed(books.facts.decisions(decided.EvidenceAttached)):
        attached = made.decision
        if (attached.break_id, attached.name) == (break_id, name):
            kept = books.facts.decisions(decided.EvidenceKept, attached.day, attached.day)
            files = (each.decision for each in kept if each.decision.sha256 == attached.sha256)
            return next(files).content
    raise NotFound(f"Break {break_id} has no attachment called {name!r}.")


def _what(decision: object) -> str | None:
    match decision:
        case decided.BreakAssigned(owner=text) | decided.BreakCommented(text=text):
            return text
        case decided.EvidenceAttached(name=text) | decided.MatchedByHand(match_id=text):
            return text
        case decided.AcceptanceProposed(until=until) | decided.AcceptanceApproved(until=until):
            return f"until {until}"
        case decided.AdjustmentProposed(legs=legs) | decided.AdjustmentApproved(legs=legs):
            return ", ".join(f"{leg.account} {leg.amount:+,} {leg.unit}" for leg in legs)
    return None
