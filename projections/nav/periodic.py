"""When the custodian must have reviewed the monthly, quarterly, interim and annual reports."""

from calendar import monthrange
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache
from typing import Final, NamedTuple

from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.valuation.valued import opened_funds
from settlement.domain.calendar import UnknownCalendar
from settlement.domain.decisions.nav import ReportReviewed
from settlement.domain.terms.valuation import Period, ReportTerms, ReportTimes

_ENDS_IN: Final = {
    "monthly": range(1, 13),
    "quarterly": (3, 6, 9, 12),
    "interim": (6,),
    "annual": (12,),
}
_NAMES: Final = {
    "monthly": "月度报表",
    "quarterly": "季度报告",
    "interim": "中期报告",
    "annual": "年度报告",
}
_EXCUSED_MONTHS: Final = 2
"""A fund younger than this when the period ends needs only the monthly report."""


class Dates(NamedTuple):
    end: date
    last_trading_day: date
    review: datetime


class Unreviewed(NamedTuple):
    fund: str
    period: Period
    times: ReportTimes
    dates: Dates


def unreviewed(day: Day) -> Iterator[Unreviewed]:
    """Of each kind of report, that of the latest period to have ended."""
    dates_of = cache(lambda period, times: _dates(day, period, times))
    made = day.books.facts.decisions(ReportReviewed, _month_end(day.date, -12), day.date)
    reviewed = {(each.decision.fund, each.decision.period, each.decision.end) for each in made}
    for code, fund in opened_funds(day).items():
        for period, times in fund.terms(ReportTerms).periodic_reports.items():
            dates, started = dates_of(period, times), fund.identity.started or date.min
            if not dates or (code, period, dates.end) in reviewed:
                continue
            is_young = period != "monthly" and started > _month_end(dates.end, -_EXCUSED_MONTHS)
            had_ended = (fund.identity.ended or date.max) <= _month_end(dates.end, -1)
            if day.standing.opened[code] < dates.last_trading_day and not (is_young or had_ended):
                yield Unreviewed(code, period, times, dates)


@sets_deadlines
def reports_to_review(day: Day) -> Iterator[Deadline]:
    return (_deadline(*each) for each in unreviewed(day))


def _deadline(fund: str, period: Period, times: ReportTimes, dates: Dates) -> Deadline:
    within = f", within {times.review} of receiving it" if times.review else ""
    return Deadline(
        dates.review,
        fund,
        "custodian",
        f"review_{period}_report",
        f"Review the {period} report to {dates.end}{within}",
        "Agreement: financial reports",
        "The manager may publish it unreviewed",
        what_zh=f"复核截至 {dates.end} 的{_NAMES[period]}",
        otherwise_zh="管理人可按其编制的报表对外公告",
    )


def _dates(day: Day, period: Period, times: ReportTimes) -> Dates | None:
    """Of the latest period to have ended. With no day for preparing it, that for publishing."""
    ends = (_month_end(day.date, -n) for n in range(1, 13))
    end = next(each for each in ends if each.month in _ENDS_IN[period])
    with suppress(UnknownCalendar):
        due = _after(day, end, times.publish)
        if times.prepare and times.review:
            due = _after(day, _after(day, end, times.prepare), times.review)
        last = day.trading.shift(end + timedelta(1), -1)
        return Dates(end, last, datetime.combine(due, day.hour("working_day_ends")))
    return None


def _after(day: Day, start: date, span: str) -> date:
    count, unit = span.split(maxsplit=1)
    if unit.startswith("working"):
        return day.trading.shift(start, int(count))
    return (
        _month_end(start, int(count)) if unit.startswith("month") else start + timedelta(int(count))
    )


def _month_end(day: date, months_on: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_on, 12)
    return date(year, month + 1, monthrange(year, month + 1)[1])
