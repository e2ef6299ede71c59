from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from desk.cli.app import AsOfOption, DateOption, FundOption, command
from desk.cli.call import FINDING, Call
from settlement.domain.errors import Refused

if TYPE_CHECKING:
    from desk.evening import Evening


@command(rows=True)
def reconcile(
    call: Call,
    date: DateOption,
    fund: FundOption = None,
    as_of: AsOfOption = None,
    per_manager: Annotated[
        bool, Option("--per-manager", help="Also write each manager's own workbook, beside --out.")
    ] = False,
    matched: Annotated[bool, Option("--matched", help="Put the matched rows in it too.")] = False,
    webhook: Annotated[
        str | None, Option(metavar="URL", help="POST the verdict here [SETTLE_WEBHOOK].")
    ] = None,
) -> int:
    """The evening's answer: each fund's status, then the breaks.

    The status is 1 if there are breaks, or a file is missing. --out FILE.xlsx is the workbook.
    """
    from desk.as_of import engine_warnings, is_close, position_of
    from desk.audit.restating import restatements
    from desk.audit.sealed_evening import sealed_evening
    from desk.cli.asking import basis
    from desk.evening import evening
    from desk.output.webhook import checked, tell
    from desk.parsing import parse_date
    from desk.reporting import Question
    from desk.settings import Settings
    from projections.report import report_named

    day = parse_date(date)
    if (per_manager or matched) and not (call.form == "xlsx" and call.out):
        raise Refused("--per-manager and --matched are for the workbook. Give --out FILE.xlsx.")
    # A look at one fund or at the past is not the evening's verdict.
    webhook = webhook or (Settings().webhook if fund is None and as_of is None else None)
    if webhook:
        checked(webhook)
    with call.desk() as desk:
        funds = None if fund is None else [fund]
        if is_close(as_of):
            answer: Evening = sealed_evening(desk, day, funds, as_of)
        else:
            answer = evening(desk.books(position_of(desk.store, as_of)), day, funds)
        books = answer.day.books
        # The files and the webhook first: a pager that is closed early must not cost them.
        written = list(_write_workbooks(call, answer, per_manager=per_manager, matched=matched))
        failure = webhook and tell(webhook, answer, call.lang)
        _print(call, answer)
        call.say(basis(books, day, answer.engine))
        restated = restatements(books, Question(day), *map(report_named, ("breaks", "status")))
        # A workbook also has the matched and unmatched rows, which no seal holds.
        reworked = engine_warnings(desk.store, as_of, day) if call.form == "xlsx" else []
        doubts = [*restated, *reworked, *answer.warnings, failure]
    for path in written:
        call.say(f"Wrote {path}")
    call.warn(*filter(None, doubts))
    return FINDING if answer.is_finding else 0


def _print(call: Call, answer: "Evening") -> None:
    from desk.output.evening_text import evening_lines, verdict_line
    from projections.report import report_named

    if call.form in ("json", "csv"):
        call.say(verdict_line(answer, call.lang))
        call.show(answer.status, report_named("status").columns)
    elif call.form == "table" and call.out:
        call.write("".join(f"{text}\n" for text, _ in evening_lines(answer, call.lang)).encode())
    else:
        for text, tone in evening_lines(answer, call.lang):
            call.say(text, tone)


def _write_workbooks(
    call: Call, answer: "Evening", *, per_manager: bool, matched: bool
) -> Iterator[Path]:
    if call.form != "xlsx":
        return
    from desk.output.files import written_whole
    from desk.output.workbook import by_manager, evening_workbook

    if call.out is None:
        return call.write(evening_workbook(answer, call.lang))
    managers = by_manager(answer, call.out) if per_manager else ()
    for path, title, own in [(call.out, None, answer), *managers]:
        with written_whole(path) as file:
            file.write(evening_workbook(own, call.lang, matched=matched, title=title))
        yield path
