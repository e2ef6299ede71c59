"""What may be decided about open breaks. `seen_at` is the log position that the person saw."""

import hashlib
from collections.abc import Iterator, Sequence

from projections.day import Day
from projections.ledger.balances import balances
from projections.reconciliation.life import Case, cases, handling, histories
from projections.reconciliation.matches import matches
from projections.reconciliation.proposals import (
    account_of,
    check_legs,
    check_match,
    kind_of,
    legs_against,
)
from settlement.domain.clock import ONE_DAY
from settlement.domain.decisions.break_handling import Handling
from settlement.domain.decisions.breaks import (
    BreakDecision,
    Leg,
    MatchedByHand,
    MatchedRow,
    Member,
    UnmatchedByHand,
)
from settlement.domain.errors import Conflict, NotFound, Refused


def handling_of(day: Day, case: Case) -> Handling:
    return handling(day, case.found, histories(day).get(case.found.id, []))


def adjustments(
    day: Day, listed: Sequence[Case], legs: Sequence[Leg], against: str | None, seen_at: int
) -> Iterator[BreakDecision]:
    """Proposals: the legs given, or each break's difference against one account."""
    if legs and len(listed) > 1:
        raise Refused("Legs are for one break. For several at once, use --against.")
    in_use = {name.partition(":")[0] for name in balances(day)["account"].unique()}
    for case in listed:
        found = case.found
        if found.causes:
            raise Refused(f"Break {found.id} follows from {found.causes[0]}. Resolve that one.")
        account = account_of(day, found)
        own = legs or legs_against(found, account, against or "")
        proposal = handling_of(day, case).resolve(own, kind_of(found), seen_at)
        check_legs(found, account, own, in_use)
        yield proposal


def match(day: Day, listed: Sequence[Case], seen_at: int) -> MatchedByHand:
    found = sorted((case.found for case in listed), key=lambda each: each.id)
    check_match(day, found)
    digest = hashlib.sha256(" ".join(each.id for each in found).encode()).hexdigest()
    return MatchedByHand(
        day=day.date,
        fund=found[0].fund,
        seen_at=seen_at,
        match_id=f"h{digest[:11]}",
        members=tuple(Member(break_id=each.id, figures=each.figures) for each in found),
    )


def unmatch(day: Day, match_id: str, seen_at: int) -> UnmatchedByHand:
    """A rule's match is named with its rows, since the rule would otherwise make it again."""
    rows = matches(day).filter(match=match_id).rename({"date": "dated"}).to_dicts()
    if not rows or rows[0]["rule"] == "adjustment":
        advice = f"`settle report matches --date {day.date}` lists them."
        raise NotFound(f"No match {match_id!r} was made on {day.date}. {advice}")
    by_rule = rows if rows[0]["rule"] != "by_hand" else []
    return UnmatchedByHand(
        day=day.date,
        match_id=match_id,
        fund=rows[0]["fund"],
        seen_at=seen_at,
        rows=tuple(MatchedRow(**{n: row[n] for n in MatchedRow.model_fields}) for row in by_rule),
    )


def check_in_order(day: Day, listed: Sequence[Case]) -> None:
    """A break's history runs forwards, or one proposal could be approved on two days."""
    names = {case.found.id for case in listed}
    for made in day.books.facts.decisions(BreakDecision, day.date + ONE_DAY):
        if (later := made.decision).break_id in names:
            raise Conflict(
                f"Break {later.break_id} has been worked on {later.day}. Give that --date."
            )


def check_as_seen(seen: Day, listed: Sequence[Case]) -> None:
    """`seen` is the same day, as the log stood when the person looked."""
    then = {case.found.id: case.found for case in cases(seen)}
    for now in (case.found for case in listed):
        if now.id not in then or not then[now.id].figures.hold(now.figures):
            raise Conflict(
                f"Break {now.id} has changed since you looked, at log position "
                f"{seen.books.facts.position}. Look at it again. Nothing was recorded."
            )
