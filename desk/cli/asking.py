"""From a command's options to a question, and from its answer to the screen."""

from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING

from desk.cli.call import Call
from desk.engine import engine_version, rules_version
from desk.output.tones import OF_A_FINDING
from desk.parsing import maybe_date, parse_date, parse_moment
from desk.reporting import Answer, Question
from projections.books import Books
from settlement.domain.errors import Refused

if TYPE_CHECKING:
    from projections.findings import Finding

_BASIS = "As of log position {}, rules {}, engine {}."


def question_of(
    on: str | None,
    at: str | None = None,
    first: str | None = None,
    last: str | None = None,
    fund: str | None = None,
) -> Question:
    funds = None if fund is None else [fund]
    match on, at, first, last:
        case str(day), None, None, None:
            return Question(parse_date(day), funds=funds)
        case None, str(text), None, None:
            moment = parse_moment(text)
            return Question(moment.date(), at=moment.time(), funds=funds)
        case None, None, str(start), str(end):
            return Question(parse_date(start, "--from"), parse_date(end, "--to"), funds=funds)
    raise Refused('Say when, in one way: --date D, or --at "D HH:MM", or --from D with --to D.')


def one_moment(date: str | None, at: str | None, fund: str | None = None) -> Question:
    """For a command that takes no range."""
    if (date is None) == (at is None):
        raise Refused('Say when, in one way: --date D, or --at "D HH:MM".')
    return question_of(date, at, fund=fund)


def show_answer(call: Call, answer: Answer, title: str) -> None:
    call.show(answer.rows, answer.labels, title)
    call.say(_BASIS.format(answer.position, answer.rules, answer.engine))
    call.warn(*answer.warnings)


def say_findings(call: Call, findings: Iterable["Finding"]) -> None:
    for finding in findings:
        call.say(
            finding.text_zh if call.lang == "zh" else finding.text, OF_A_FINDING[finding.level]
        )


def basis(books: Books, day: date, engine: str | None = None) -> str:
    """What made an answer, so that it can be had again."""
    return _BASIS.format(
        books.facts.position, rules_version(books, day), engine or engine_version()
    )


def span_of(
    day: str | None, first: str | None, last: str | None
) -> tuple[date | None, date | None]:
    """For a filter, where either end may be left open."""
    if day is not None and (first, last) != (None, None):
        raise Refused("Give --date, or --from and --to, not both.")
    one_day = maybe_date(day)
    since, until = one_day or maybe_date(first, "--from"), one_day or maybe_date(last, "--to")
    if since and until and until < since:
        raise Refused(f"The range ends on {until}, before it starts on {since}.")
    return since, until
