from desk.cli.app import AsOfOption, AtOption, FundOption, MaybeDate, command
from desk.cli.call import FINDING, Call


@command(rows=True)
def funding(
    call: Call,
    date: MaybeDate = None,
    at: AtOption = None,
    fund: FundOption = None,
    as_of: AsOfOption = None,
) -> int:
    """Who cannot pay on the next settlement day. The status is 1 if a fund is short or unknown."""
    from desk.audit.asking import ask
    from desk.cli.asking import one_moment, say_findings, show_answer
    from projections.funding import verdict
    from projections.report import report_named

    question = one_moment(date, at, fund)
    with call.desk() as desk:
        answer = ask(desk, report_named("funding"), question, as_of)
        own = None if fund else ask(desk, report_named("custodian-funding"), question, as_of)
    found = verdict.of_both_tiers(answer.rows, own.rows) if own else verdict.of_funds(answer.rows)
    say_findings(call, found)
    show_answer(call, answer, "funding")
    # Not every desk receives CSDC's cash balances, so their absence is said and is no finding.
    levels = {each.level for each in found}
    return 0 if "fine" in levels and "short" not in levels else FINDING


@command(rows=True)
def deadlines(
    call: Call,
    date: MaybeDate = None,
    at: AtOption = None,
    fund: FundOption = None,
    as_of: AsOfOption = None,
) -> int:
    """Who must do what by when. The status is 1 if anything is overdue."""
    from desk.audit.asking import ask
    from desk.cli.asking import one_moment, show_answer
    from projections.report import report_named

    question = one_moment(date, at, fund)
    with call.desk() as desk:
        answer = ask(desk, report_named("deadlines"), question, as_of)
    late = answer.rows.filter(overdue=True).height
    ahead = answer.rows.filter(overdue=False)["due"]
    first = f"{ahead[0]:%Y-%m-%d %H:%M}" if len(ahead) else None
    if call.lang == "zh":
        said = f"已逾期 {late:,} 项，待办 {len(ahead):,} 项" + (
            f"，最早 {first}。" if first else "。"
        )
    else:
        said = f"{late:,} overdue, {len(ahead):,} to come" + (f", from {first}." if first else ".")
    call.say(said, "red" if late else "yellow" if first or answer.warnings else "green")
    show_answer(call, answer, "deadlines")
    return FINDING if late else 0
