"""Confirming NAVs, reviewing periodic reports, and writing our own valuation table."""

from datetime import date

from desk.desk import Desk
from desk.reporting import Question, check_funds, days_asked
from projections.books import Books
from projections.day import Day
from projections.nav.assets import fund_assets
from projections.nav.errors import to_confirm
from projections.nav.periodic import unreviewed
from projections.report import report_named
from settlement.domain.decisions.nav import NavConfirmed, ReportReviewed
from settlement.domain.errors import NotFound, Refused
from settlement.domain.terms.valuation import Period


def confirm(
    desk: Desk,
    day: date,
    fund: str | None = None,
    *,
    reason: str | None = None,
    command_id: str | None = None,
) -> int | None:
    """One fund's NAV, or all that are agreed and have their trades reconciled."""

    def decide(books: Books) -> list[NavConfirmed]:
        found = list(to_confirm(valuation_day(books, day, fund)))
        if fund is None:
            found = [it for it in found if it.is_agreed and it.is_reconciled and not it.confirmed]
        elif not (found := [each for each in found if each.fund == fund]):
            raise NotFound(f"{fund} has no NAV on {day}.")
        return [made for each in found for made in each.confirm(reason)]

    return desk.decide(decide, reason=reason, command_id=command_id)


def record_review(
    desk: Desk,
    day: date,
    period: Period,
    fund: str | None = None,
    *,
    reason: str | None = None,
    command_id: str | None = None,
) -> int | None:
    """Of one fund's latest report of this kind, or of every fund's that waits for it."""

    def decide(books: Books) -> list[ReportReviewed]:
        check_funds(books, None if fund is None else [fund])
        found = [
            ReportReviewed(day=day, fund=each.fund, period=period, end=each.dates.end)
            for each in unreviewed(books.day(day))
            if each.period == period and fund in (None, each.fund)
        ]
        if not found:
            whose = f" of {fund}" if fund else ""
            raise NotFound(f"No {period} report{whose} waits for its review on {day}.")
        return found

    return desk.decide(decide, reason=reason, command_id=command_id)


def valuation_workbook(books: Books, day: date, fund: str) -> bytes:
    """In the managers' layout, so that `ingest`, `inspect` and `opening` read it too."""
    from desk.output.valuation_sheet import as_valuation_table

    today, report = valuation_day(books, day, fund), report_named("valuation-table")
    if fund not in today.funds:
        raise NotFound(f"{fund} has no books on {day}.")
    if unknown := fund_assets(today).filter(fund=fund)["unknown"].item():
        raise Refused(f"{fund} cannot be valued on {day}: {unknown}.")
    rows = report.rows(today).filter(fund=fund).drop("fund")
    return as_valuation_table(rows, report.columns, today.funds[fund], day)


def valuation_day(books: Books, day: date, fund: str | None) -> Day:
    check_funds(books, None if fund is None else [fund])
    [trading_day] = days_asked(books, Question(day))
    return books.day(trading_day)
