from typing import Annotated

from typer import Option

from desk.cli.app import AsOfOption, AtOption, FundOption, MaybeDate, command
from desk.cli.call import FINDING, Call


@command(rows=True)
def reserve(
    call: Call,
    date: MaybeDate = None,
    at: AtOption = None,
    fund: FundOption = None,
    margin: Annotated[bool, Option("--margin", help="The settlement margin instead.")] = False,
    as_of: AsOfOption = None,
) -> int:
    """The month's minimum reserve. The status is 1 if any is incomplete or differs."""
    from desk.audit.asking import ask
    from desk.cli.asking import one_moment, say_findings, show_answer
    from projections.report import report_named
    from projections.reserve import verdict
    from projections.reserve.months import Kind

    kind: Kind = "margin" if margin else "reserve"
    question = one_moment(date, at, fund)
    with call.desk() as desk:
        answer = ask(desk, report_named(kind), question, as_of)
        findings = list(verdict.of_limits(kind, answer.rows))
        if not fund:
            at_csdc = ask(desk, report_named("csdc-cash"), question, as_of)
            findings = [*verdict.of_csdc(kind, at_csdc.rows), *findings]
    say_findings(call, findings)
    show_answer(call, answer, kind)
    return 0 if all(each.level == "fine" for each in findings) else FINDING
