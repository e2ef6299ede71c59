"""Working breaks, one or many at a time."""

import datetime
from typing import Annotated

from pydantic import Field

from desk.decisions import breaks
from desk.desk import Desk
from desk.people.roles import May
from desk.web.actions.action import Given, Reply, SeenAt, Text, action, recorded
from settlement.domain.errors import Refused


class Chosen(Given):
    """By id or, with no ids, every cause that passes the filters."""

    date: datetime.date
    ids: list[Text] = []
    fund: Text | None = None
    area: Text | None = None
    diagnosis: Text | None = None
    state: Text | None = None
    seen_at: SeenAt = None

    @property
    def selection(self) -> breaks.Selection:
        filters = (self.fund, self.area, self.diagnosis, self.state)
        if not (self.ids or any(filters)):
            raise Refused("Choose at least one break.")
        return breaks.Selection(self.date, self.ids, *filters, self.seen_at)


class Assignment(Chosen):
    owner: Text


class Comment(Chosen):
    text: Text


class Reasoned(Chosen):
    reason: Text | None = None


class Acceptance(Reasoned):
    until: datetime.date


class Adjustment(Reasoned):
    against: Text | None = None
    legs: Annotated[list[Text], Field(examples=[["bank=-25.00", "expenses=25.00"]])] = []


class Unmatching(Given):
    date: datetime.date
    match: Text
    reason: Text


@action("breaks/assign", May.WORK)
def assign(desk: Desk, given: Assignment, command_id: str | None) -> Reply:
    """Give breaks to a person."""
    return _reply(breaks.assign(desk, given.selection, given.owner, command_id=command_id))


@action("breaks/comment", May.WORK)
def comment(desk: Desk, given: Comment, command_id: str | None) -> Reply:
    """Add a comment to breaks."""
    return _reply(breaks.comment(desk, given.selection, given.text, command_id=command_id))


@action("breaks/accept", May.WORK)
def accept(desk: Desk, given: Acceptance, command_id: str | None) -> Reply:
    """Propose to let breaks stand until a day."""
    chosen, reason = given.selection, given.reason
    return _reply(breaks.accept(desk, chosen, given.until, reason=reason, command_id=command_id))


@action("breaks/resolve", May.WORK)
def resolve(desk: Desk, given: Adjustment, command_id: str | None) -> Reply:
    """Propose an adjustment of the book: against one account, or with its own legs."""
    legs = [breaks.parse_leg(leg) for text in given.legs for leg in text.split()]
    done = breaks.resolve(
        desk,
        given.selection,
        against=given.against,
        legs=legs,
        reason=given.reason,
        command_id=command_id,
    )
    return _reply(done)


@action("breaks/approve", May.APPROVE)
def approve(desk: Desk, given: Reasoned, command_id: str | None) -> Reply:
    """Approve what another person proposed."""
    return _reply(breaks.approve(desk, given.selection, reason=given.reason, command_id=command_id))


@action("breaks/reject", May.WORK)
def reject(desk: Desk, given: Reasoned, command_id: str | None) -> Reply:
    """Reject a proposal, or take back your own."""
    return _reply(breaks.reject(desk, given.selection, reason=given.reason, command_id=command_id))


@action("breaks/match", May.WORK)
def match(desk: Desk, given: Reasoned, command_id: str | None) -> Reply:
    """Say that the rows of these breaks are the same business."""
    return _reply(breaks.match(desk, given.selection, reason=given.reason, command_id=command_id))


@action("breaks/unmatch", May.WORK)
def unmatch(desk: Desk, given: Unmatching, command_id: str | None) -> Reply:
    """Take apart a match that the `matches` report lists."""
    done = breaks.unmatch(desk, given.date, given.match, reason=given.reason, command_id=command_id)
    return _reply(done)


def attach(desk: Desk, given: Chosen, name: str, content: bytes, command_id: str | None) -> Reply:
    return _reply(breaks.attach(desk, given.selection, name, content, command_id=command_id))


def _reply(done: breaks.Done) -> Reply:
    return recorded(done.position)
