"""Working breaks to zero. Each use case looks again while nobody else can write.

Each takes a `Selection`, and acts on all that it selects or on none. It returns what it decided.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Final

from desk.desk import Desk, required
from desk.now import check_has_come
from desk.parsing import parse_amount
from desk.reporting import check_funds
from projections.books import Books
from projections.day import Day
from projections.reconciliation import deciding
from projections.reconciliation.life import Case, cases
from projections.reconciliation.proposals import (
    place_of,
)
from settlement.domain.decisions.break_handling import Handling
from settlement.domain.decisions.breaks import (
    BreakDecision,
    EvidenceKept,
    Leg,
)
from settlement.domain.errors import NotFound, Refused
from settlement.domain.events import Decision

LARGEST_EVIDENCE: Final = 10 * 2**20


@dataclass(frozen=True)
class Selection:
    """Breaks of one evening: by id, or all causes that pass the filters."""

    day: date
    ids: Sequence[str] = ()
    """Whole, or their first characters."""
    fund: str | None = None
    area: str | None = None
    diagnosis: str | None = None
    state: str | None = None
    seen_at: int | None = None
    """The log position at which the person looked. What has changed since is refused."""

    def among(self, books: Books) -> list[Case]:
        check_funds(books, None if self.fund is None else [self.fund])
        if not (self.ids or self.fund or self.area or self.diagnosis or self.state):
            raise Refused("Name the breaks: by id, or with --fund, --area, --diagnosis or --state.")
        listed = [case for case in cases(books.day(self.day)) if self._passes(case)]
        if self.ids:
            by_id = {case.found.id: case for case in listed}
            named = (by_id.get(name) or self._one(name, listed) for name in self.ids)
            return list({case.found.id: case for case in named}.values())
        if causes := [case for case in listed if self.state or not case.found.causes]:
            return causes
        raise NotFound(
            f"No cause that fits is open on {self.day}. A linked difference goes by its id."
        )

    def _passes(self, case: Case) -> bool:
        found = case.found
        given = (self.fund, self.area, self.diagnosis, self.state)
        own = (found.fund, found.area, found.diagnosis, case.state)
        return all(wanted in (None, value) for wanted, value in zip(given, own, strict=True))

    def _one(self, name: str, listed: Sequence[Case]) -> Case:
        near = [case for case in listed if is_short_for(name, case.found.id)]
        if len(near) > 1:
            raise Refused(f"{len(near)} breaks begin with {name!r}. Give more of the id.")
        if not near:
            advice = f"`settle report breaks --date {self.day}` lists them."
            raise NotFound(f"No break {name!r} is open on {self.day}. {advice}")
        return near[0]


def is_short_for(start: str, break_id: str) -> bool:
    return len(start) >= 4 and break_id.startswith(start.lower())


@dataclass(frozen=True)
class Done:
    position: int | None
    decisions: Sequence[Decision]
    """Empty, where the same command had been carried out before."""


Decide = Callable[[Day, Sequence[Case], int], Sequence[Decision]]


def assign(desk: Desk, chosen: Selection, owner: str, *, command_id: str | None = None) -> Done:
    return _send(desk, chosen, _each(lambda h, at: h.assign(owner, at)), None, command_id)


def comment(desk: Desk, chosen: Selection, text: str, *, command_id: str | None = None) -> Done:
    return _send(desk, chosen, _each(lambda h, at: h.comment(text, at)), None, command_id)


def attach(
    desk: Desk, chosen: Selection, name: str, content: bytes, *, command_id: str | None = None
) -> Done:
    if not 0 < len(content) <= LARGEST_EVIDENCE:
        raise Refused(f"{name} is empty or larger than {LARGEST_EVIDENCE >> 20} MB.")
    digest = hashlib.sha256(content).hexdigest()
    kept = EvidenceKept(day=chosen.day, sha256=digest, content=content)
    attached = _each(lambda h, at: h.attach(name, digest, at))
    return _send(desk, chosen, lambda *seen: [kept, *attached(*seen)], None, command_id)


def accept(
    desk: Desk, chosen: Selection, until: date, *, reason: str | None, command_id: str | None = None
) -> Done:
    """Proposes to let them stand until that day."""
    return _send(
        desk, chosen, _each(lambda h, at: h.accept(until, at)), required(reason), command_id
    )


def resolve(
    desk: Desk,
    chosen: Selection,
    *,
    against: str | None = None,
    legs: Sequence[Leg] = (),
    reason: str | None,
    command_id: str | None = None,
) -> Done:
    """Proposes an adjustment: each break's difference against one account, or the legs given."""
    if (against is None) == (not legs):
        raise Refused("Give either --against ACCOUNT, or each --leg of the adjustment.")

    def decide(day: Day, listed: Sequence[Case], seen_at: int) -> list[Decision]:
        return [*deciding.adjustments(day, listed, legs, against, seen_at)]

    return _send(desk, chosen, decide, required(reason), command_id)


def approve(
    desk: Desk, chosen: Selection, *, reason: str | None = None, command_id: str | None = None
) -> Done:
    return _send(desk, chosen, _each(lambda h, at: h.approve(desk.actor, at)), reason, command_id)


def reject(
    desk: Desk, chosen: Selection, *, reason: str | None, command_id: str | None = None
) -> Done:
    return _send(desk, chosen, _each(Handling.reject), required(reason), command_id)


def match(
    desk: Desk, chosen: Selection, *, reason: str | None = None, command_id: str | None = None
) -> Done:
    """Says that the rows of these breaks are the same business."""
    return _send(desk, chosen, lambda *seen: [deciding.match(*seen)], reason, command_id)


def unmatch(
    desk: Desk, day: date, match_id: str, *, reason: str | None, command_id: str | None = None
) -> Done:
    """Takes apart a match of that day, whether a person or a rule made it."""
    decided: list[Decision] = []

    def decide(books: Books) -> list[Decision]:
        decided[:] = [deciding.unmatch(books.day(day), match_id, books.facts.position)]
        return decided

    return Done(desk.decide(decide, reason=required(reason), command_id=command_id), decided)


def parse_leg(text: str) -> Leg:
    name, equals, amount = text.partition("=")
    if not equals:
        raise Refused(f"--leg {text!r} is not a leg. Write ACCOUNT=AMOUNT, such as bank=-25.00.")
    account, unit = place_of(name.strip())
    return Leg(account=account, unit=unit, amount=parse_amount(amount.strip(), "--leg"))


def _each(decide: Callable[[Handling, int], BreakDecision]) -> Decide:
    return lambda day, listed, seen_at: [
        decide(deciding.handling_of(day, case), seen_at) for case in listed
    ]


def _send(
    desk: Desk, chosen: Selection, decide: Decide, reason: str | None, command_id: str | None
) -> Done:
    check_has_come(chosen.day)
    decided: list[Decision] = []
    # Without a position, the person is taken to have looked as the command began.
    seen_at = desk.store.head() if chosen.seen_at is None else chosen.seen_at

    def at_the_head(books: Books) -> list[Decision]:
        if not 0 < seen_at <= books.facts.position:
            raise Refused(f"The log has no position {seen_at}.")
        day, listed = books.day(chosen.day), chosen.among(books)
        deciding.check_in_order(day, listed)
        if seen_at < books.facts.position:
            deciding.check_as_seen(desk.books(seen_at).day(chosen.day), listed)
        decided[:] = decide(day, listed, seen_at)
        return decided

    return Done(desk.decide(at_the_head, reason=reason, command_id=command_id), decided)
