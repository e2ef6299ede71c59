"""The day on which a span of days, trading days or months ends."""

from calendar import monthrange
from datetime import date, timedelta

from projections.day import Day
from settlement.domain.limit_filters import Span


def after(day: Day, start: date, span: Span) -> date:
    if span.unit == "trading day":
        return day.trading.shift(start, span.length)
    if span.unit == "day":
        return start + timedelta(span.length)
    return months_after(start, span.length)


def months_after(start: date, months: int) -> date:
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    return date(year, month + 1, min(start.day, monthrange(year, month + 1)[1]))
