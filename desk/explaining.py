"""A figure's trace and a report's differences, as answers that say what made them."""

from datetime import date

from desk.as_of import AsOf, engine_warnings, position_of
from desk.audit import differences, tracing
from desk.desk import Desk
from desk.reporting import Answer, Question
from projections.report import Report


def trace(
    desk: Desk, what: str, day: date, fund: str | None, since: date | None, as_of: AsOf
) -> Answer:
    books = desk.books(position_of(desk.store, as_of, day))
    rows = tracing.trace(desk, books, what, day, fund, since)
    warnings = engine_warnings(desk.store, as_of, day)
    return Answer.from_books(books, day, rows, tracing.LABELS, warnings)


def diff(
    desk: Desk, report: Report, question: Question, before: AsOf, after: AsOf
) -> tuple[int, Answer]:
    """The earlier position, and the changes. The answer's own position is the later one."""
    found = differences.compare(desk, report, question, before, after)
    labels = {"date": "日期", **report.columns, **differences.LABELS}
    books, day = desk.books(found.after), question.last or question.first
    return found.before, Answer.from_books(books, day, found.rows, labels, found.warnings)
