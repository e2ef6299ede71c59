from typing import Annotated

from typer import Argument, Option

from desk.cli.app import AsOfOption, DateOption, FundOption, ReasonOption, command, group
from desk.cli.call import FINDING, Call
from desk.parsing import maybe_date, parse_date

breach = group("breach", "Record a limit breach's notice, reply or report to the regulator.")

About = Annotated[
    str, Argument(metavar="ID", help="A breach's id, or a fund's code for all that wait for this.")
]
Reference = Annotated[str | None, Option(metavar="TEXT", help="The letter's own number.")]


@command(rows=True)
def limits(
    call: Call,
    date: DateOption,
    fund: FundOption = None,
    as_of: AsOfOption = None,
    everything: Annotated[bool, Option("--all", help="Also the limits that are kept.")] = False,
) -> int:
    """Who is outside an investment limit. The status is 1 if any is breached or unknown."""
    from dataclasses import replace

    import polars as pl

    from desk.audit.asking import ask
    from desk.cli.asking import one_moment, say_findings, show_answer
    from projections.limits.funds import live
    from projections.limits.verdict import of_limits
    from projections.report import report_named

    question = one_moment(date, None, fund)
    with call.desk() as desk:
        answer = ask(desk, report_named("limits"), question, as_of)
        funds = [fund] if fund else live(desk.books(answer.position).day(question.first))
    findings = of_limits(answer.rows, funds)
    say_findings(call, findings)
    if not everything:
        answer = replace(answer, rows=answer.rows.filter(pl.col("state") != "within"))
    show_answer(call, answer, "limits")
    return 0 if findings[0].level == "fine" else FINDING


@command(within=breach)
def notify(
    call: Call,
    about: About,
    date: DateOption,
    correct_by: Annotated[
        str | None, Option(metavar="D", help="The day to correct it by, where no period is agreed.")
    ] = None,
    reference: Reference = None,
    reason: ReasonOption = None,
) -> None:
    """Record that the manager was notified in writing. `settle notice breach` writes the letter."""
    from desk.decisions.breaches import Supervision

    with call.desk() as desk:
        step = Supervision(desk, parse_date(date), reference, reason)
        position = step.notify(about, maybe_date(correct_by, "--correct-by"))
    call.say(f"The notice of {about} is recorded, at log position {position}.", "green")


@command(within=breach)
def reply(
    call: Call,
    about: About,
    date: DateOption,
    text: Annotated[str, Option("--text", metavar="TEXT", help="The manager's explanation.")],
    promised_by: Annotated[
        str | None, Option(metavar="D", help="The day that it promises.")
    ] = None,
    reference: Reference = None,
    reason: ReasonOption = None,
) -> None:
    """Record the manager's written reply. A promise does not move the cure date."""
    from desk.decisions.breaches import Supervision

    with call.desk() as desk:
        step = Supervision(desk, parse_date(date), reference, reason)
        position = step.reply(about, text, maybe_date(promised_by, "--promised-by"))
    call.say(f"The reply about {about} is recorded, at log position {position}.", "green")


@command(within=breach)
def escalate(
    call: Call,
    about: About,
    date: DateOption,
    reference: Reference = None,
    reason: ReasonOption = None,
) -> None:
    """Record that a breach was reported to the regulator."""
    from desk.decisions.breaches import Supervision

    with call.desk() as desk:
        position = Supervision(desk, parse_date(date), reference, reason).escalate(about)
    call.say(f"The report of {about} is recorded, at log position {position}.", "green")
