"""A limit breach's notice, the manager's reply, and the report to the regulator."""

import datetime

from desk.breaches import Supervision
from desk.desk import Desk
from desk.people.roles import May
from desk.web.actions.action import Reply, Text, action, recorded
from desk.web.actions.review import OnADay


class BreachStep(OnADay):
    breach: Text
    reference: Text | None = None

    def taken(self, desk: Desk, command_id: str | None) -> Supervision:
        return Supervision(desk, self.date, self.reference, self.reason, command_id)


class BreachNotice(BreachStep):
    correct_by: datetime.date | None = None


class BreachReply(BreachStep):
    text: Text
    promised_by: datetime.date | None = None


@action("breach/notify", May.WORK)
def notify(desk: Desk, given: BreachNotice, command_id: str | None) -> Reply:
    """The manager was notified in writing of a breach, or of all of a fund's."""
    return recorded(given.taken(desk, command_id).notify(given.breach, given.correct_by))


@action("breach/reply", May.WORK)
def reply(desk: Desk, given: BreachReply, command_id: str | None) -> Reply:
    """The manager replied in writing to the notice of a breach."""
    step = given.taken(desk, command_id)
    return recorded(step.reply(given.breach, given.text, given.promised_by))


@action("breach/escalate", May.WORK)
def escalate(desk: Desk, given: BreachStep, command_id: str | None) -> Reply:
    """A breach was reported to the regulator."""
    return recorded(given.taken(desk, command_id).escalate(given.breach))
