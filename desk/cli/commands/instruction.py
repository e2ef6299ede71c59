from typing import Annotated

from typer import Argument, Option

from desk.cli.app import FundOption, ReasonOption, command, group
from desk.cli.call import Call

family = group("instruction", "Execute, cancel, hold or release a payment instruction.")

Id = Annotated[str, Argument(metavar="ID", help="The instruction's id.")]
When = Annotated[
    str | None, Option("--at", metavar='"D HH:MM"', help="When it was done, if not now.")
]


@command(within=family)
def execute(
    call: Call, id: Id, fund: FundOption = None, at: When = None, reason: ReasonOption = None
) -> None:
    """Pay it. This takes a second person, and checks its status and the cash again."""
    _act(call, "execute", id, fund, at, reason)


@command(within=family)
def cancel(
    call: Call, id: Id, fund: FundOption = None, at: When = None, reason: ReasonOption = None
) -> None:
    """Cancel it, at any time until it is executed."""
    _act(call, "cancel", id, fund, at, reason)


@command(within=family)
def hold(
    call: Call, id: Id, fund: FundOption = None, at: When = None, reason: ReasonOption = None
) -> None:
    """Keep it from being executed until someone overrides the hold."""
    _act(call, "hold", id, fund, at, reason)


@command(within=family)
def override(
    call: Call, id: Id, fund: FundOption = None, at: When = None, reason: ReasonOption = None
) -> None:
    """Set aside the reason for which it is held or refused, where that is a matter of judgement."""
    _act(call, "override", id, fund, at, reason)


def _act(
    call: Call, verb: str, id: str, fund: str | None, at: str | None, reason: str | None
) -> None:
    from desk.decisions import instructions
    from desk.parsing import parse_moment

    moment = parse_moment(at) if at else None
    with call.desk() as desk:
        position = getattr(instructions, verb)(desk, id, fund=fund, at=moment, reason=reason)
        row = instructions.outcome(desk, position)
    why = f" ({row['reason']})" if row["reason"] else ""
    call.say(f"{row['fund']}'s instruction {id} is {row['status']}{why}.", "green")
    if row["status"] == "executed":
        paid = f"It settles {row['settles']}" if row["settles"] else f"Booked to {row['account']}"
        call.say(f"{row['amount']:,} to {row['payee_name']}. {paid}.")
    call.say(f"Recorded at log position {position}.")
    if row["warnings"]:
        call.warn(row["note"])
