"""Asking for a report: on a day, at a moment, or over a range."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time
from typing import Self

import polars as pl

from desk.engine import engine_version, rules_version
from projections.books import Books
from projections.day import Day
from projections.expected import missing
from projections.findings import some_funds
from projections.gaps import gap_warnings
from projections.report import Report
from settlement.domain.clock import days
from settlement.domain.errors import NotFound, Refused
from settlement.domain.names import CUSTODIAN, UNASSIGNED

MOST_WARNINGS = 20


@dataclass(frozen=True)
class Question:
    first: date
    last: date | None = None
    """Makes it a range, whose rows then carry their date."""
    at: time | None = None
    funds: Sequence[str] | None = None


@dataclass(frozen=True)
class Answer:
    rows: pl.DataFrame
    labels: Mapping[str, str]
    warnings: Sequence[str]
    position: int
    engine: str
    rules: str

    @classmethod
    def from_books(
        cls,
        books: Books,
        day: date,
        rows: pl.DataFrame,
        labels: Mapping[str, str],
        warnings: Sequence[str] = (),
    ) -> Self:
        """With what made it, so that it can be had again."""
        basis = books.facts.position, engine_version(), rules_version(books, day)
        return cls(rows, labels, warnings, *basis)


def answer(books: Books, report: Report, question: Question) -> Answer:
    check_question(books, report, question)
    parts: list[pl.DataFrame] = []
    warnings: list[str] = []
    for each in days_asked(books, question, every_day=report.every_day):
        day = books.day(each, question.at)
        rows, labels = dated(of_funds(report.rows(day), question.funds), report, question, each)
        parts.append(rows)
        warnings += _warnings(report, day, question.funds)
    whole = pl.concat(parts, how="vertical_relaxed")
    return Answer.from_books(
        books, question.last or question.first, whole, labels, _brief(warnings)
    )


def check_question(books: Books, report: Report, question: Question) -> None:
    check_funds(books, question.funds)
    if question.funds is not None and "fund" not in report.columns:
        raise Refused(f"The report {report.name} is not by fund. Leave out --fund.")


def dated(
    rows: pl.DataFrame, report: Report, question: Question, day: date
) -> tuple[pl.DataFrame, Mapping[str, str]]:
    """In a range, each row says which day it is of."""
    if question.last is None or "date" in report.columns:
        return rows, report.columns
    return rows.select(pl.lit(day).alias("date"), pl.all()), {"date": "日期", **report.columns}


def of_funds(rows: pl.DataFrame, funds: Sequence[str] | None) -> pl.DataFrame:
    return rows if funds is None else rows.filter(pl.col("fund").is_in(funds))


def check_funds(books: Books, funds: Sequence[str] | None) -> None:
    known = {*books.standing.on().funds, *books.standing.opened, CUSTODIAN, UNASSIGNED}
    for fund in funds or ():
        if fund not in known:
            raise NotFound(f"There is no fund {fund!r}. `settle report terms` lists the funds.")


def days_asked(books: Books, question: Question, *, every_day: bool = False) -> list[date]:
    first, last = question.first, question.last or question.first
    if last < first:
        raise Refused(f"The range ends on {last}, before it starts on {first}.")
    trading = books.standing.trading
    open_days = trading.open_days(first, last)
    if not (every_day or open_days):
        what = f"{first} is not a" if first == last else f"From {first} to {last} there is no"
        raise Refused(f"{what} trading day. The one before is {trading.shift(first, -1)}.")
    return list(days(first, last)) if every_day else open_days


def trading_day(books: Books, day: date, fund: str | None = None) -> Day:
    """Refuses a day when the exchanges are shut, and a fund that nobody knows."""
    check_funds(books, None if fund is None else [fund])
    [open_day] = days_asked(books, Question(day))
    return books.day(open_day)


def _warnings(report: Report, day: Day, funds: Sequence[str] | None) -> Iterator[str]:
    if day.trading.is_provisional(day.date):
        yield f"The calendar of {day.date.year} is provisional. Ingest the exchanges' own."
    if report.needs and day.date < day.books.first_day:
        yield f"{day.date}: the books have not begun. Nothing is stored for this day or before."
    elif report.needs:
        absent = of_funds(missing(day, *report.needs), funds)
        for file, waiting in absent.group_by("file").agg("fund").sort("file").rows():
            whom = some_funds(waiting)
            yield f"{day.date}: no {file} for {whom}, so these figures may be incomplete."
        if report.cumulative and "clearing" in report.needs:
            yield from gap_warnings(day, funds)
    if report.warnings:
        yield from report.warnings(day)


def _brief(warnings: Sequence[str]) -> list[str]:
    distinct = list(dict.fromkeys(warnings))
    more = len(distinct) - MOST_WARNINGS
    return distinct[:MOST_WARNINGS] + ([f"And {more:,} more warnings."] if more > 0 else [])
