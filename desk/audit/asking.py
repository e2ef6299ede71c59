"""A report as of any point: now, a position, a recorded time, or as it was sealed."""

from dataclasses import replace
from datetime import date

import polars as pl

from desk.as_of import AsOf, is_close, position_of, seal_of
from desk.audit.restating import restatements
from desk.audit.sealing import sealed_reports
from desk.desk import Desk
from desk.reporting import Answer, Question, answer, check_question, dated, days_asked, of_funds
from projections.report import Report
from settlement.domain.decisions.seals import Seal, Seals
from settlement.domain.frames import conform


def ask(desk: Desk, report: Report, question: Question, as_of: AsOf = None) -> Answer:
    if is_close(as_of):
        return _as_sealed(desk, report, question, as_of)
    books = desk.books(position_of(desk.store, as_of))
    given = answer(books, report, question)
    return replace(given, warnings=[*restatements(books, question, report), *given.warnings])


def _as_sealed(desk: Desk, report: Report, question: Question, as_of: AsOf) -> Answer:
    books = desk.books()
    check_question(books, report, question)
    seals = Seals.of(books.facts)
    answers = [
        # A day when the exchanges were shut is sealed with the next trading day.
        _of_seal(desk, report, question, day, seal_of(seals, as_of, open_day))
        for day in days_asked(books, question, every_day=report.every_day)
        for open_day in [books.standing.trading.on_or_after(day)]
    ]
    rows = pl.concat((each.rows for each in answers), how="diagonal_relaxed")
    warnings = list(dict.fromkeys(warning for each in answers for warning in each.warnings))
    return replace(answers[-1], rows=rows, warnings=warnings)


def _of_seal(desk: Desk, report: Report, question: Question, day: date, seal: Seal) -> Answer:
    closed = seal.decision
    one_day = replace(question, first=day, last=question.last and day)
    stored = sealed_reports(desk.store.facts(), seal, report.name).get(report.name)
    if stored is not None and report.daily and "date" in stored.columns:
        stored = stored.filter(date=day)
    elif day != closed.day:
        stored = None
    if stored is None or question.at:
        again = answer(desk.books(closed.seen), report, one_day)
        note = "These rows are not in the seal. They were worked out from the log as it then stood."
        return replace(again, warnings=[note, *again.warnings])
    # A column that came with a later release is unknown in an earlier seal.
    columns = {name: stored.schema.get(name, pl.String()) for name in report.columns}
    rows, labels = dated(of_funds(conform(stored, columns), question.funds), report, one_day, day)
    doubts = [f"{closed.day} was closed incomplete: {seal.reason}"] * (
        closed.verdict == "incomplete"
    )
    return Answer(rows, labels, doubts, closed.seen, closed.engine, closed.rules)
