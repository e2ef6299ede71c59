"""A month is named by its first day. Its limits are worked out from the months before it."""

from dataclasses import dataclass
from datetime import date
from typing import Final, Literal

from projections.day import Day
from projections.reserve.rules import Rules
from settlement.domain.clock import ONE_DAY

Kind = Literal["reserve", "margin"]
KINDS: Final[tuple[Kind, ...]] = ("reserve", "margin")
NAMES: Final = {
    "reserve": ("minimum reserve", "最低结算备付金"),
    "margin": ("settlement margin", "结算保证金"),
}

MONTHS_AVERAGED: Final[dict[Kind, int]] = {"reserve": 1, "margin": 6}


def month_of(day: date, later: int = 0) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + later, 12)
    return date(year, month + 1, 1)


def trading_days(day: Day, month: date) -> list[date]:
    """None at all where the calendar is not known."""
    last = month_of(month, 1) - ONE_DAY
    known = day.trading.knows(month + ONE_DAY) and day.trading.knows(last)
    return day.trading.open_days(month, last) if known else []


@dataclass(frozen=True)
class Adjustment:
    """When a month's limit applies."""

    kind: Kind
    month: date
    eve: date
    """The trading day before. The terms in force on it fix the limit, so that funding sees it."""
    effective: date


def adjustment_of(day: Day, kind: Kind, month: date) -> Adjustment | None:
    """None where the calendar is not known."""
    days = trading_days(day, month)
    if len(days) < 2:
        return None
    nth = Rules(day.standing.on(month)).figure(f"{kind}_adjustment_day")
    place = min(max(int(nth), 2), len(days)) - 1
    return Adjustment(kind, month, days[place - 1], days[place])
