from typing import TYPE_CHECKING, Annotated

from typer import Option

from desk.cli.app import AsOfOption, FromOption, FundOption, MaybeDate, ToOption, command
from desk.cli.call import FINDING, Call
from settlement.domain.errors import Refused

if TYPE_CHECKING:
    from desk.desk import Desk
    from desk.reporting import Question

WorkersOption = Annotated[int, Option(min=1, help="Spread the work over this many processes.")]
ClusterOption = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Spread the work over this Dask scheduler's workers."),
]


@command(rows=True)
def replay(
    call: Call,
    date: MaybeDate = None,
    first: FromOption = None,
    last: ToOption = None,
    step: Annotated[bool, Option("--step", help="Tell the day as it happened.")] = False,
    fund: FundOption = None,
    as_of: AsOfOption = None,
    workers: WorkersOption = 1,
    cluster: ClusterOption = None,
) -> int:
    """Rebuild closed days from the log alone, and compare them with their seals."""
    from desk.audit import replaying
    from desk.audit.spreading import Workers
    from desk.cli.asking import question_of
    from desk.engine import engine_version

    question = question_of(date, None, first, last, fund)
    if not step and (fund or as_of):
        raise Refused("A replay is of whole days, as sealed. --fund and --as-of go with --step.")
    with call.desk() as desk:
        if step:
            return _tell(call, desk, question, as_of)
        results = replaying.replay(desk, question, Workers(workers, cluster))
    differing = sorted({str(each.day) for each in results if each.differing})
    if differing:
        call.say(f"The replay differs from the seal of {', '.join(differing)}.", "red")
    else:
        rows = sum(each.rows for each in results)
        call.say(f"The replay agrees. Seals: {len(results):,}. Rows compared: {rows:,}.", "green")
    if differing or not call.for_people:
        call.show(replaying.as_rows(results), replaying.LABELS, "replay")
    for engine in sorted({each.other_engine for each in results if each.other_engine}):
        call.warn(f"The engine has changed: {engine} sealed, and {engine_version()} replayed.")
    return FINDING if differing else 0


def _tell(call: Call, desk: "Desk", question: "Question", as_of: str | None) -> int:
    from desk.as_of import position_of
    from desk.audit.steps import LABELS, steps

    if question.last is not None:
        raise Refused("--step tells one day. Give --date.")
    until = position_of(desk.store, as_of, question.first)
    rows = steps(desk, question.first, until, question.funds)
    if not call.for_people:
        call.show(rows, LABELS, "steps")
        return 0
    for row in rows.iter_rows(named=True):
        why = f" ({row['reason']})" if row["reason"] else ""
        when = f"{row['recorded_at']:%Y-%m-%d %H:%M}"
        call.say(
            f"{row['position']:>6}  {when}  {row['actor']}  {row['topic']}  {row['what']}{why}"
        )
        for effect in (row["effect"] or "").split("; "):
            if effect:
                call.say(f"{'':8}→ {effect}")
    return 0


@command(rows=True)
def verify(
    call: Call,
    head: Annotated[
        str | None, Option(metavar="POSITION:DIGEST", help="An earlier head, kept elsewhere.")
    ] = None,
    date: MaybeDate = None,
    first: FromOption = None,
    last: ToOption = None,
    workers: WorkersOption = 1,
    cluster: ClusterOption = None,
) -> int:
    """Check the chain, every file's digest and the seals.

    With dates the whole chain is still followed, and only those days' files and seals are read.
    """
    import polars as pl

    from desk.audit.spreading import Workers
    from desk.audit.verifying import verify_log
    from desk.cli.asking import span_of

    since, until = span_of(date, first, last)
    with call.desk() as desk:
        checked, seals = verify_log(desk, head, Workers(workers, cluster), since, until)
    if checked.ok:
        counts = f"{checked.commits:,} commits, {checked.files:,} files, {seals:,} seals"
        if since or until:
            call.say(f"The chain is sound, and so are those days: {counts}.", "green")
            call.say("Other days' files and seals were not read.")
        else:
            call.say(f"The log is sound: {counts}.", "green")
    else:
        call.say(f"The log is NOT sound. {checked.findings[0]}", "red")
    call.say(f"Head: {checked.head}")
    if checked.ok and head is None:
        call.say("Only a head kept elsewhere shows a cut or rewritten log: give one with --head.")
    if not (checked.ok and call.for_people):
        rows = [(each.position, each.problem, each.detail) for each in checked.findings]
        columns = {"position": pl.Int64, "problem": pl.String, "detail": pl.String}
        call.show(pl.DataFrame(rows, columns, orient="row"), title="verify")
    return 0 if checked.ok else FINDING
