from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from desk.cli.app import FundOption, MaybeDate, command
from desk.cli.call import REFUSED, Call
from settlement.domain.errors import NotFound, Refused

if TYPE_CHECKING:
    import polars as pl

    from settlement.domain.standing import Standing


@command(rows=True)
def inspect(
    call: Call,
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Files, folders and zips.")],
    fund: FundOption = None,
    date: MaybeDate = None,
    rows: Annotated[int, Option(min=0, help="Rows of each file that a table shows.")] = 20,
) -> int:
    """Show what each file is taken for, and its rows. Stores nothing."""
    import polars as pl

    from desk.ingest import Request, terms_first
    from desk.intake import inspection
    from desk.intake.files import find_files
    from desk.parsing import parse_date

    request = Request(fund, parse_date(date) if date else None)
    status = 0
    understood: list[pl.DataFrame] = []
    if not (found := terms_first(find_files(paths))):
        raise Refused(f"There are no files in {', '.join(map(str, paths))}.")
    for each in inspection.inspect(found, request, stored_standing(call)):
        if each.refused:
            status = REFUSED
            call.complain(" ".join(each.notes))
        elif each.feed is None:
            call.say(f"Skipped {' '.join(each.notes)}")
        else:
            count = sum(part.height for part in each.rows)
            call.say(f"{each.file}: {each.feed.name} ({each.feed.label}), {count:,} rows", "green")
            for note in each.notes:
                call.warn(f"{each.file}: {note}")
        if call.for_people:
            for part in each.rows:
                _preview(call, part, rows)
        else:
            understood += each.rows
    if not call.for_people:
        call.show(pl.concat(understood or [pl.DataFrame()], how="diagonal_relaxed"))
    return status


def _preview(call: Call, part: "pl.DataFrame", most: int) -> None:
    filled = [column.name for column in part if column.null_count() < part.height]
    if filled and most:
        call.show(part.select(filled).drop("file").head(most))
        call.say(f"… and {part.height - most:,} more\n" if part.height > most else "")


def stored_standing(call: Call) -> "Standing":
    """A store is not needed, but where there is one its terms help to read files."""
    from settlement.domain.standing import Standing

    try:
        with call.desk() as desk:
            return Standing.of(desk.store.facts())
    except NotFound:
        return Standing()
