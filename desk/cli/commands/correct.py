"""Corrections, besides `ingest --replace` and `--add`."""

from typing import Annotated

from typer import Argument, Option

from desk.cli.app import ReasonOption, command
from desk.cli.call import Call

Position = Annotated[int, Argument(min=1, help="As `settle log` shows it.")]


@command()
def withdraw(
    call: Call,
    position: Position,
    row: Annotated[int | None, Option(min=1, help="Only this row of it.")] = None,
    reason: ReasonOption = None,
) -> None:
    """Take back a file, a row or a decision that was entered in error. The log keeps it."""
    from desk.audit.corrections import closed_day_warnings, withdraw

    with call.desk() as desk:
        done = withdraw(desk, position, row, reason)
        call.say(f"Withdrawn, at position {done.position}.", "green")
        call.warn(*filter(None, [done.note]), *closed_day_warnings(desk, done.days))


@command()
def reread(call: Call, position: Position, reason: ReasonOption = None) -> None:
    """Read a stored file again from its original bytes, with today's readers."""
    from desk.audit import corrections

    with call.desk() as desk:
        receipt = corrections.reread(desk, position, reason)
        if receipt.outcome == "unchanged":
            return call.say("It reads the same as before.", "green")
        call.say(f"Read again: {receipt.rows:,} rows, at position {receipt.position}.", "green")
        call.warn(*corrections.closed_day_warnings(desk, receipt.days))
    return None
