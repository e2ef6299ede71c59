"""Confirming NAVs and reviewing periodic reports: one fund's, or those of all that are ready."""

from projections.day import Day
from projections.nav.errors import to_confirm
from projections.nav.periodic import unreviewed
from settlement.domain.decisions.nav import NavConfirmed, ReportReviewed
from settlement.domain.errors import NotFound
from settlement.domain.terms.valuation import Period


def confirm(day: Day, fund: str | None, reason: str | None) -> list[NavConfirmed]:
    """With no fund named, those that are agreed and have their trades reconciled."""
    found = list(to_confirm(day))
    if fund is None:
        found = [it for it in found if it.is_agreed and it.is_reconciled and not it.confirmed]
    elif not (found := [each for each in found if each.fund == fund]):
        raise NotFound(f"{fund} has no NAV on {day.date}.")
    return [made for each in found for made in each.confirm(reason)]


def review(day: Day, period: Period, fund: str | None) -> list[ReportReviewed]:
    """Of the latest report of this kind."""
    found = [
        ReportReviewed(day=day.date, fund=each.fund, period=period, end=each.dates.end)
        for each in unreviewed(day)
        if each.period == period and fund in (None, each.fund)
    ]
    if not found:
        whose = f" of {fund}" if fund else ""
        raise NotFound(f"No {period} report{whose} waits for its review on {day.date}.")
    return found
