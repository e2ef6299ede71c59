from desk.cli.app import (
    AsOfOption,
    DateOption,
    FromOption,
    MaybeDate,
    ReasonOption,
    ToOption,
    command,
)
from desk.cli.call import Call


@command()
def close(call: Call, date: DateOption, reason: ReasonOption = None) -> None:
    """Seal a day's reports.

    Days close in order. One that is incomplete, has open breaks or was restated needs --reason.
    """
    from desk.audit.closing import close_day
    from desk.parsing import parse_date

    with call.desk() as desk:
        closed = close_day(desk, parse_date(date), reason)
        head = desk.head_at(closed.seal.position)
    seal = closed.seal.decision
    if closed.is_new:
        call.say(f"{seal.day} is closed: {seal.verdict}, {len(seal.reports)} reports.", "green")
    else:
        call.say(f"{seal.day} was closed already, and has not changed since.", "green")
    call.say(f"Keep this head somewhere else, for `verify`: {head}")
    call.warn(*closed.warnings)


@command(rows=True)
def days(
    call: Call,
    date: MaybeDate = None,
    first: FromOption = None,
    last: ToOption = None,
    as_of: AsOfOption = None,
) -> None:
    """List the closed days, and show which were restated."""
    import datetime

    from desk.as_of import position_of
    from desk.audit.restating import LABELS, closed_days
    from desk.cli.asking import span_of

    since, until = span_of(date, first, last)
    with call.desk() as desk:
        books = desk.books(position_of(desk.store, as_of))
        rows = closed_days(books, since or datetime.date.min, until or datetime.date.max)
    restated = rows.filter(state="restated").height
    verdict = f"Days closed: {rows['date'].n_unique():,}. Restated since: {restated:,}."
    call.say(verdict, "yellow" if restated else "green")
    call.show(rows.drop("engine", "digest") if call.for_people else rows, LABELS, "days")
