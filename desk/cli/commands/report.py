from typing import Annotated

from typer import Argument

from desk.cli.app import AsOfOption, AtOption, FromOption, FundOption, MaybeDate, ToOption, command
from desk.cli.call import Call


@command(rows=True)
def report(
    call: Call,
    name: Annotated[str | None, Argument(help="Leave it out to list the reports.")] = None,
    date: MaybeDate = None,
    at: AtOption = None,
    first: FromOption = None,
    last: ToOption = None,
    fund: FundOption = None,
    as_of: AsOfOption = None,
) -> None:
    """Print one report: at the end of a day, at a moment, or over a range."""
    import polars as pl

    from desk.audit.asking import ask
    from desk.cli.asking import question_of, show_answer
    from projections.report import report_named, reports

    if name is None:
        listed = [(each.name, each.label, each.summary) for each in reports().values()]
        return call.show(pl.DataFrame(listed, ["report", "label", "shows"], orient="row"))
    wanted, question = report_named(name), question_of(date, at, first, last, fund)
    with call.desk() as desk:
        return show_answer(call, ask(desk, wanted, question, as_of), name)
