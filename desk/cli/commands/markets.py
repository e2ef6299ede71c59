from typing import Annotated

from typer import Argument, Option

from desk.cli.app import DateOption, HappenedAt, OneFund, ReasonOption, command, group
from desk.cli.call import Call
from desk.parsing import maybe_moment, parse_date, parse_moment

gross = group("gross", "Cancel the settlement of a gross item.")
connect = group("connect", "Record a declaration, or a late payment, in Stock Connect.")


@command(within=gross)
def cancel(
    call: Call,
    item: Annotated[str, Argument(help="As `settle report gross` names it.")],
    fund: OneFund,
    date: DateOption,
    reason: ReasonOption = None,
) -> None:
    """Record the manager's instruction not to settle an item that is still waiting."""
    from desk.decisions.markets import cancel_settlement

    with call.desk() as desk:
        position = cancel_settlement(desk, fund, item, parse_date(date), reason=reason)
    call.say(f"{item} is cancelled, at log position {position}.", "green")
    call.say("If CSDC settles it all the same, its result is booked.")


@command(within=connect)
def delay(
    call: Call,
    date: DateOption,
    until: Annotated[str, Option(metavar='"D HH:MM"', help="When the money will be credited.")],
    reason: ReasonOption = None,
) -> None:
    """Hong Kong settles late: hold back every receivable that is open on a day."""
    from desk.decisions.markets import delay_receivables

    day, moment = parse_date(date), parse_moment(until, "--until")
    with call.desk() as desk:
        position = delay_receivables(desk, day, moment, reason=reason)
    call.say(
        f"Receivables wait until {moment:%Y-%m-%d %H:%M}, at log position {position}.", "green"
    )
    call.say("Debits keep their hours. See `settle report funding`.")


@command(within=connect)
def declare(
    call: Call,
    action: Annotated[str, Argument(help="As `settle report elections` names it.")],
    fund: OneFund,
    choice: Annotated[str, Option(metavar="TEXT", help="What the manager chose.")],
    at: HappenedAt = None,
    reason: ReasonOption = None,
) -> None:
    """Record the manager's choice in a corporate action, or amend it."""
    from desk.decisions.markets import declare_election

    moment = maybe_moment(at)
    with call.desk() as desk:
        position = declare_election(desk, fund, action, choice, at=moment, reason=reason)
    call.say(f"{fund}'s choice in {action} is recorded, at log position {position}.", "green")
