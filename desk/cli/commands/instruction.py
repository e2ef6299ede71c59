from collections.abc import Mapping
from typing import Annotated, Any

from typer import Argument

from desk.cli.app import FundOption, HappenedAt, ReasonOption, SeenAt, command, group
from desk.cli.call import Call
from desk.parsing import maybe_moment

family = group("instruction", "Execute, cancel, hold or override a payment instruction.")

_STEPS = {
    "execute": "Pay it. This takes a second person, and checks its status and the cash again.",
    "cancel": "Cancel it, at any time until it is executed.",
    "hold": "Keep it from being executed until someone overrides the hold.",
    "override": "Set aside why it is held or refused, where that is a matter of judgement.",
}


def _declare(step: str, summary: str) -> None:
    def act(
        call: Call,
        id: Annotated[str, Argument(metavar="ID", help="The instruction's id.")],
        fund: FundOption = None,
        at: HappenedAt = None,
        reason: ReasonOption = None,
        seen_at: SeenAt = None,
    ) -> None:
        from desk.decisions import instructions

        request = instructions.Request(id, fund, maybe_moment(at), reason, seen_at)
        with call.desk() as desk:
            position = getattr(instructions, step)(desk, request)
            _tell(call, instructions.outcome(desk, position), position)

    act.__doc__ = summary
    command(step, within=family)(act)


def _tell(call: Call, row: Mapping[str, Any], position: int) -> None:
    why = f" ({row['reason']})" if row["reason"] else ""
    call.say(
        f"{row['fund']}'s instruction {row['instruction_id']} is {row['status']}{why}.", "green"
    )
    if row["status"] == "executed":
        paid = f"It settles {row['settles']}" if row["settles"] else f"Booked to {row['account']}"
        call.say(f"{row['amount']:,} to {row['payee_name']}. {paid}.")
    call.recorded(position)
    if row["warnings"]:
        call.warn(row["note"])


for _step, _summary in _STEPS.items():
    _declare(_step, _summary)
