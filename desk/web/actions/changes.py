"""Closing a day and correcting the log. What takes a second person becomes a proposal."""

import datetime

from desk.audit import corrections
from desk.audit.closing import close_day
from desk.decisions import changes
from desk.desk import Desk
from desk.people.roles import May
from desk.people.vault import Vault
from desk.second_person import NeedsSecondPerson
from desk.web.actions.action import Given, Position, Reply, SeenAt, Text, action, recorded
from settlement.domain.decisions.changes import Change


class Closing(Given):
    date: datetime.date
    reason: Text | None = None
    seen_at: SeenAt = None


class Rereading(Given):
    position: Position
    reason: Text


class Withdrawing(Rereading):
    row: Position | None = None


class Approving(Given):
    change_id: Text


class Rejecting(Approving):
    reason: Text


@action("days/close", May.WORK, is_long=True)
def close(desk: Desk, given: Closing, command_id: str | None) -> Reply:
    """Seal a day. One that is incomplete, has open breaks or was restated needs a reason."""
    try:
        closed = close_day(
            desk, given.date, given.reason, seen_at=given.seen_at, command_id=command_id
        )
    except NeedsSecondPerson:
        return _waiting(changes.propose(desk, "close", given.reason, for_day=given.date))
    head = desk.head_at(closed.seal.position)
    return Reply(
        message=f"{given.date} is closed. Keep this head somewhere else: {head}",
        message_zh=f"{given.date} 已日终封存。请另行保存此链头：{head}",
        position=head.position,
        warnings=list(closed.warnings),
    )


@action("log/withdraw", May.WORK)
def withdraw(desk: Desk, given: Withdrawing, command_id: str | None) -> Reply:
    """Take back a file, a row or a decision that was entered in error."""
    try:
        done = corrections.withdraw(desk, given.position, given.row, given.reason, command_id)
    except NeedsSecondPerson:
        about = given.model_dump(exclude={"reason"})
        return _waiting(changes.propose(desk, "withdraw", given.reason, **about))
    restating = corrections.closed_day_warnings(desk, done.days)
    return recorded(done.position, *filter(None, [done.note]), *restating)


@action("log/reread", May.WORK, is_long=True)
def reread(desk: Desk, given: Rereading, _: str | None) -> Reply:
    """Read a stored file again from its original bytes, with today's readers."""
    try:
        done = corrections.reread(desk, given.position, given.reason)
    except NeedsSecondPerson:
        return _waiting(changes.propose(desk, "reread", given.reason, position=given.position))
    if done.outcome == "unchanged":
        return Reply(
            message="It reads the same as before.", message_zh="重新读取的结果与原来相同。"
        )
    return recorded(done.position, *corrections.closed_day_warnings(desk, done.days))


@action("changes/approve", May.APPROVE, is_long=True)
def approve(desk: Desk, given: Approving, command_id: str | None) -> Reply:
    """Approve another person's change, which carries it out."""
    with Vault(desk) as vault:
        position = changes.approve(desk, vault, given.change_id, command_id)
    return recorded(position or desk.store.head())


@action("changes/reject", May.WORK)
def reject(desk: Desk, given: Rejecting, _: str | None) -> Reply:
    """Reject a proposed change, or take back your own."""
    with Vault(desk) as vault:
        return recorded(changes.reject(desk, vault, given.change_id, given.reason))


def _waiting(change: Change) -> Reply:
    return Reply(
        message="Proposed. It is carried out when a checker approves it.",
        message_zh="已提交，待复核员批准后执行。",
        position=change.proposed.position,
        change_id=change.id,
    )
