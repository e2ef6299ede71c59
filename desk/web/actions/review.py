"""The custodian's review of the NAV and the limits, and what single markets call for."""

import datetime
from typing import Annotated

from pydantic import Field

from desk.decisions import markets, nav
from desk.decisions.breaches import Supervision
from desk.desk import Desk
from desk.parsing import parse_moment
from desk.people.roles import May
from desk.web.actions.action import AtAMoment, Given, Reply, SeenAt, Text, action, recorded
from settlement.domain.terms.valuation import Period


class OnADay(Given):
    date: datetime.date
    reason: Text | None = None


class Reviewing(OnADay):
    period: Period
    fund: Text | None = None


class Confirming(OnADay):
    fund: Text | None = None
    seen_at: SeenAt = None


class Cancelling(OnADay):
    fund: Text
    item: Text


class Delaying(OnADay):
    until: Text


class Electing(AtAMoment):
    fund: Text
    action: Text
    choice: Text


class OfABreach(OnADay):
    breach: Annotated[Text, Field(description="Its id, or a fund for all that await the step.")]
    reference: Text | None = None

    def on(self, desk: Desk, command_id: str | None) -> Supervision:
        return Supervision(desk, self.date, self.reference, self.reason, command_id)


class Notifying(OfABreach):
    correct_by: datetime.date | None = None


class Replying(OfABreach):
    text: Text
    promised_by: datetime.date | None = None


@action("breaches/notify", May.WORK)
def notify(desk: Desk, given: Notifying, command_id: str | None) -> Reply:
    """The manager has been told of a breach."""
    return recorded(given.on(desk, command_id).notify(given.breach, given.correct_by))


@action("breaches/reply", May.WORK)
def reply(desk: Desk, given: Replying, command_id: str | None) -> Reply:
    """The manager has answered the notice."""
    return recorded(given.on(desk, command_id).reply(given.breach, given.text, given.promised_by))


@action("breaches/escalate", May.WORK)
def escalate(desk: Desk, given: OfABreach, command_id: str | None) -> Reply:
    """The breach has been reported to the regulator."""
    return recorded(given.on(desk, command_id).escalate(given.breach))


@action("nav/confirm", May.APPROVE, is_long=True)
def confirm(desk: Desk, given: Confirming, command_id: str | None) -> Reply:
    """Confirm one fund's NAV, or all that are agreed and have their trades reconciled."""
    done = nav.confirm(
        desk,
        given.date,
        given.fund,
        reason=given.reason,
        seen_at=given.seen_at,
        command_id=command_id,
    )
    if done is None:
        return Reply(message="There was nothing to confirm.", message_zh="没有可确认的净值。")
    return recorded(done)


@action("periodic-reports/review", May.APPROVE)
def review(desk: Desk, given: Reviewing, command_id: str | None) -> Reply:
    """Record the review of one fund's periodic report, or of every fund's."""
    report = (given.date, given.period, given.fund)
    return recorded(nav.record_review(desk, *report, reason=given.reason, command_id=command_id))


@action("gross/cancel", May.WORK)
def cancel(desk: Desk, given: Cancelling, command_id: str | None) -> Reply:
    """On the manager's written instruction, do not settle a gross item."""
    item = (given.fund, given.item, given.date)
    return recorded(
        markets.cancel_settlement(desk, *item, reason=given.reason, command_id=command_id)
    )


@action("connect/delay", May.WORK)
def delay(desk: Desk, given: Delaying, command_id: str | None) -> Reply:
    """CSDC has put off a day's Stock Connect receivables until a moment."""
    span = (given.date, parse_moment(given.until, "The moment"))
    return recorded(
        markets.delay_receivables(desk, *span, reason=given.reason, command_id=command_id)
    )


@action("connect/declare", May.WORK)
def declare(desk: Desk, given: Electing, command_id: str | None) -> Reply:
    """Record a fund's choice in a Stock Connect corporate action."""
    choice = (given.fund, given.action, given.choice)
    done = markets.declare_election(
        desk, *choice, at=given.moment, reason=given.reason, command_id=command_id
    )
    return recorded(done)
