from typing import TYPE_CHECKING, Annotated

from typer import Option

from desk.cli.app import FundOption, MaybeDate, Paths, command
from desk.cli.call import REFUSED, Call

if TYPE_CHECKING:
    import polars as pl


@command(rows=True)
def inspect(
    call: Call,
    paths: Paths,
    fund: FundOption = None,
    date: MaybeDate = None,
    rows: Annotated[
        int, Option(min=0, metavar="N", help="Rows of each file that a table shows.")
    ] = 20,
) -> int:
    """Show what each file is taken for, and its rows. Stores nothing."""
    import polars as pl

    from desk.ingest import Request
    from desk.intake import inspection
    from desk.intake.files import files_in
    from desk.parsing import maybe_date

    request = Request(fund, maybe_date(date))
    status = 0
    understood: list[pl.DataFrame] = []
    for each in inspection.inspect(files_in(paths), request, call.standing()):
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
