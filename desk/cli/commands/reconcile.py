from desk.cli.app import AsOfOption, DateOption, FundOption, command
from desk.cli.call import FINDING, Call


@command(rows=True)
def reconcile(
    call: Call, date: DateOption, fund: FundOption = None, as_of: AsOfOption = None
) -> int:
    """The evening's answer: each fund's status, then the breaks."""
    from desk.as_of import position_of
    from desk.evening import evening
    from desk.output.evening_text import evening_lines, verdict_line
    from desk.when import parse_date
    from projections.report import report_named

    day = parse_date(date)
    with call.desk() as desk:
        answer = evening(desk.books(position_of(desk.store, as_of)), day, (fund and [fund]) or None)
        if call.for_people:
            for text, tone in evening_lines(answer, call.lang):
                call.say(text, tone)
        else:
            call.say(verdict_line(answer, call.lang))
            call.show(answer.status, report_named("status").columns, "status")
        for warning in answer.warnings:
            call.warn(warning)
    return FINDING if answer.is_finding else 0
