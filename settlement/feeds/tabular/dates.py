"""Days and times as people and spreadsheets write them."""

import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from settlement.domain.clock import ALWAYS, in_shanghai
from settlement.feeds.tabular.cell import ungrouped

_EXCEL_EPOCH = datetime(1899, 12, 30)
_LAST_YEAR = 2099
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_FIRST = re.compile(r"([0-9]{4}) ?[-/.年] ?([0-9]{1,2}) ?[-/.月] ?([0-9]{1,2}) ?日?(.*)")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:\.0+$)?(.*)")
_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4})(.*)")
_NAMED = re.compile(r"([0-9]{1,2})[- ]([A-Za-z]{3})[a-z]*[- ,]+([0-9]{4})(.*)")
_NAMED_FIRST = re.compile(r"([A-Za-z]{3})[a-z]*\.? ([0-9]{1,2}),? ([0-9]{4})(.*)")
_CLOCK = re.compile(
    r"(上午|下午)? ?([0-9]{1,2})[:时点]([0-9]{2})分?(?::?([0-9]{2})秒?(\.[0-9]+)?)? ?([AP]M)?", re.I
)


def parse_date(text: str) -> date:
    return _moment(text)[0]


def parse_moment(text: str) -> datetime:
    day, clock = _moment(text)
    if clock is None:
        raise ValueError("has no time of day (write it as 2026-03-02 14:30)")
    return datetime.combine(day, clock)


def parse_month(text: str) -> date:
    """The month's first day. Excel turns 2026-02 into a whole date, so that is taken too."""
    if found := re.fullmatch(r"([0-9]{4})(?: ?[-/.年] ?([0-9]{1,2})月?|([0-9]{2})(?:\.0+)?)", text):
        if text[4:] == ".1":
            raise ValueError("is ambiguous: it may be January or October")
        return _day(found[1], found[2] or found[3], 1)
    try:
        return parse_date(text).replace(day=1)
    except ValueError:
        raise ValueError("is not a month (write it as 2026-03)") from None


def parse_time(text: str) -> time:
    if re.fullmatch(r"0\.[0-9]+", text):
        return _from_excel(text).time()
    clock = _clock(text)
    if clock is None:
        try:
            return parse_moment(text).time()
        except ValueError:
            raise ValueError("is not a time of day (write it as 14:30)") from None
    return clock


def time_in(text: str) -> time | None:
    """The time of day that a date's cell may also hold."""
    return _moment(text)[1]


def _moment(text: str) -> tuple[date, time | None]:
    text = ungrouped(text)
    if re.fullmatch(r"[0-9]{5}(?:\.[0-9]+)?", text):
        moment = _from_excel(text)
        return _day(*moment.timetuple()[:3]), moment.time() if Decimal(text) % 1 else None
    if re.fullmatch(r"[0-9-]{10}[T ][0-9:.]{5,}(?:Z| ?[+-][0-9:]{4,5})", text):
        _split(text)
        moment = in_shanghai(datetime.fromisoformat(text))
        return moment.date(), moment.time().replace(microsecond=0)
    day, rest = _split(text)
    rest = rest.lstrip("T -").strip()
    clock = _clock(rest)
    if rest and clock is None:
        raise ValueError("is not a date (write it as 2026-03-02)")
    return day, clock


def _split(text: str) -> tuple[date, str]:
    if found := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return _day(found[1], found[2], found[3]), found[4]
    if found := _YEAR_LAST.fullmatch(text):
        month, day = sorted((int(found[1]), int(found[2])))
        if month != day <= 12:
            raise ValueError("is ambiguous: day or month may come first (write it as 2026-03-02)")
        return _day(found[3], month, day), found[4]
    if (found := _NAMED.fullmatch(text)) and found[2].lower() in _MONTHS:
        return _day(found[3], _MONTHS.index(found[2].lower()) + 1, found[1]), found[4]
    if (found := _NAMED_FIRST.fullmatch(text)) and found[1].lower() in _MONTHS:
        return _day(found[3], _MONTHS.index(found[1].lower()) + 1, found[2]), found[4]
    raise ValueError("is not a date (write it as 2026-03-02)")


def _day(year: str | int, month: str | int, day: str | int) -> date:
    try:
        found = date(int(year), int(month), int(day))
    except ValueError:
        raise ValueError("is not a day of the calendar") from None
    if not ALWAYS.year <= found.year <= _LAST_YEAR:
        raise ValueError(f"is not a date between {ALWAYS.year} and {_LAST_YEAR}")
    return found


def _clock(text: str) -> time | None:
    if found := re.fullmatch(r"([0-9]{1,2})([0-9]{2})([0-9]{2})(?:\.0+)?", text):
        hour, minute, second = map(int, found.groups())
    elif found := _CLOCK.fullmatch(text):
        hour, minute, second = int(found[2]), int(found[3]), int(found[4] or 0)
        if (half := (found[1] or found[6] or "").upper()) and hour <= 12:
            hour = hour % 12 + (12 if half in ("PM", "下午") else 0)
    else:
        return None
    return time(hour, minute, second) if hour < 24 and minute < 60 and second < 60 else None


def _from_excel(text: str) -> datetime:
    return _EXCEL_EPOCH + timedelta(seconds=round(Decimal(text) * 86400))
