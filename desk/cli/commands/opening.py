from pathlib import Path
from typing import Annotated

from typer import Argument

from desk.cli.app import FundOption, MaybeDate, command
from desk.cli.call import Call

_LABELS = {
    "fund": "基金代码",
    "date": "日期",
    "account": "科目",
    "opening_balance": "期初余额",
    "cost": "成本",
}


@command(rows=True)
def opening(
    call: Call,
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Files, folders and zips.")],
    fund: FundOption = None,
    date: MaybeDate = None,
) -> None:
    """Draw opening balances from valuation tables, or CSDC's holdings and a bank statement.

    Nothing is stored: write them with --out, check them, and ingest that file.
    """
    from desk.cli.commands.inspect import stored_standing
    from desk.ingest import terms_first
    from desk.intake.files import find_files
    from desk.intake.opening import draw_opening
    from desk.parsing import parse_date

    found = terms_first(find_files(paths))
    drawn = draw_opening(found, stored_standing(call), fund, parse_date(date) if date else None)
    call.show(drawn.rows, _LABELS, "opening")
    for note in drawn.notes:
        call.warn(note)
    if call.out:
        call.say(f"Check it, then: settle ingest {call.out}")
    elif call.for_people:
        call.say("Nothing is stored. Add --out opening.csv, and ingest that file.")
