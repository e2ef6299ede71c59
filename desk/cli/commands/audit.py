"""An auditor's questions."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from desk.cli.app import (
    AsOfOption,
    AtOption,
    DateOption,
    FromOption,
    FundOption,
    MaybeDate,
    ToOption,
    command,
)
from desk.cli.call import Call
from desk.parsing import maybe_date, parse_date
from settlement.domain.errors import Refused


@command(rows=True)
def diff(
    call: Call,
    name: Annotated[str, Argument(help="A report.")],
    date: MaybeDate = None,
    at: AtOption = None,
    first: FromOption = None,
    last: ToOption = None,
    fund: FundOption = None,
    before: Annotated[
        str, Option(metavar="X", help="A log position, a recorded time, or `close`.")
    ] = "close",
    after: Annotated[str | None, Option(metavar="X", help="Likewise. Now, if not given.")] = None,
) -> None:
    """Show what changed in a report between two points of the log, and which events did it."""
    from desk import explaining
    from desk.cli.asking import question_of, show_answer
    from projections.report import report_named

    report, question = report_named(name), question_of(date, at, first, last, fund)
    with call.desk() as desk:
        early, found = explaining.diff(desk, report, question, before, after)
    between = f"between positions {early} and {found.position}"
    call.say(f"Rows that differ {between}: {found.rows.height:,}.")
    show_answer(call, found, name)


@command(rows=True)
def trace(
    call: Call,
    what: Annotated[str, Argument(help="net, net:SH, a security, an account, or a break's id.")],
    date: DateOption,
    fund: FundOption = None,
    first: Annotated[
        str | None, Option("--from", metavar="D", help="Itemise from here, not from a month back.")
    ] = None,
    as_of: AsOfOption = None,
) -> None:
    """Follow a figure to its postings, and to the files and rows behind them."""
    import polars as pl

    from desk import explaining
    from desk.cli.asking import show_answer

    day, since = parse_date(date), maybe_date(first, "--from")
    with call.desk() as desk:
        found = explaining.trace(desk, what, day, fund, since, as_of)
    if call.for_people:
        found = replace(found, rows=found.rows.with_columns(pl.col("sha256").str.head(12)))
    show_answer(call, found, "trace")
    call.say("`settle original POSITION` gives a file.")


@command(rows=True)
def log(
    call: Call,
    date: MaybeDate = None,
    first: FromOption = None,
    last: ToOption = None,
    actor: Annotated[str | None, Option(metavar="NAME", help="Only this person's.")] = None,
    topic: Annotated[
        str | None,
        Option("--topic", metavar="TOPIC", help="A topic or its start, such as day.closed."),
    ] = None,
    text: Annotated[
        str | None, Option("--grep", metavar="TEXT", help="Only those that mention this.")
    ] = None,
    most: Annotated[
        int | None, Option("--last", min=1, metavar="N", help="Only the latest so many.")
    ] = None,
    as_of: AsOfOption = None,
) -> None:
    """List the commits: who stored or decided what, when and why. Dates are business days."""
    from desk.as_of import position_of
    from desk.audit.history import LABELS, Filter, logged
    from desk.cli.asking import span_of

    since, until = span_of(date, first, last)
    with call.desk() as desk:
        position = position_of(desk.store, as_of, until)
        rows = logged(desk.store, Filter(since, until, actor, topic, text), position, most)
    if call.for_people:  # one long line must not push every reason off the screen
        rows = rows.drop("digest", "signed_in", "what").with_columns(rows["what"])
    call.show(rows, LABELS, "log")


@command(rows=True)
def files(
    call: Call,
    date: MaybeDate = None,
    first: FromOption = None,
    last: ToOption = None,
    as_of: AsOfOption = None,
) -> None:
    """List the stored files, and whether each is in force."""
    from desk.as_of import position_of
    from desk.audit.history import FILE_LABELS, stored_files
    from desk.cli.asking import span_of

    since, until = span_of(date, first, last)
    with call.desk() as desk:
        rows = stored_files(desk.store, position_of(desk.store, as_of, until), since, until)
    call.show(rows, FILE_LABELS)


@command()
def original(
    call: Call,
    position: Annotated[int, Argument(min=1, help="The file's log position.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="Else standard output.")] = None,
) -> None:
    """Give a stored file back, byte for byte."""
    if out is None and sys.stdout.isatty():
        raise Refused("A file's bytes are not for a terminal. Give --out FILE, or a pipe.")
    with call.desk() as desk:
        replace(call, out=out).write(desk.store.original(position))


@command(rows=True)
def sql(
    call: Call,
    query: Annotated[str | None, Argument(help="Leave it out to list the tables.")] = None,
    date: MaybeDate = None,
    first: FromOption = None,
    last: ToOption = None,
    as_of: AsOfOption = None,
) -> None:
    """Run one SELECT, in DuckDB's SQL, over the reports and the facts."""
    from desk.audit import querying
    from desk.cli.asking import show_answer, span_of

    if query is None:
        return call.show(querying.sql_tables())
    with call.desk() as desk:
        given = querying.query(desk, query, *span_of(date, first, last), as_of)
    return show_answer(call, given, "sql")


@command()
def evidence(
    call: Call,
    out: Annotated[Path, Option(metavar="FILE.zip", help="Where to write it.")],
    date: MaybeDate = None,
    first: FromOption = None,
    last: ToOption = None,
) -> None:
    """Write a zip of reports, original files and decisions, with a manifest for sha256sum."""
    from desk.audit.evidence import write_pack
    from desk.cli.asking import question_of
    from desk.output.files import written_whole

    question = question_of(date, None, first, last)
    with call.desk() as desk, written_whole(out) as target:
        count = write_pack(desk, question.first, question.last or question.first, target)
    call.say(f"Wrote {out}: {count:,} files. Unzip it, and run sha256sum -c SHA256SUMS", "green")
