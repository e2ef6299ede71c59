"""When Stock Connect's money moves the bank. The custodian debits early, and credits late."""

from contextlib import suppress
from datetime import date, datetime

from projections.day import Day
from settlement.domain.calendar import UnknownCalendar
from settlement.domain.clock import days
from settlement.domain.terms.connect import SharedHolidays


def trades_move_at(day: Day, settles: date, *, pays: bool) -> datetime:
    """Of the day's trades, which CSDC settles on T+2 (annex art. 26)."""
    if not pays:
        return datetime.combine(next_day(day, settles), day.hour("connect_trades_credit_at"))
    if is_paid_early(day, day.date):
        return day.at(day.hour("connect_early_debit_at"))
    return datetime.combine(next_day(day, day.date), day.hour("connect_trades_debit_at"))


def others_move_at(day: Day, settles: date, *, pays: bool) -> datetime:
    """Of the day's corporate actions, portfolio fee and risk funds: T+1, unless CSDC is later."""
    hour = day.hour("connect_other_debit_at" if pays else "connect_other_credit_at")
    return datetime.combine(max(settles, next_day(day, day.date)), hour)


def opening_moves_at(day: Day, settles: date, *, pays: bool) -> datetime:
    """Of trades unsettled at a fund's opening. Their trade day, and so its T+1, may have passed."""
    if not pays:
        return trades_move_at(day, settles, pays=False)
    return datetime.combine(next_day(day, day.date), day.hour("connect_trades_debit_at"))


def is_paid_early(day: Day, traded: date) -> bool:
    """Hong Kong settles these trades while the mainland's banks are shut."""
    shared = {each for year in day.terms.blocks(SharedHolidays).values() for each in year.days}
    with suppress(UnknownCalendar):
        connect = day.standing.connect
        until = connect.shift(traded, int(day.figure("connect_early_days")))
        return connect.is_open(traded) and any(
            each.weekday() < 5 and not day.trading.is_open(each) and each not in shared
            for each in days(traded, until)
        )
    return False


def next_day(day: Day, after: date) -> date:
    """The next Stock Connect day. For the years before that calendar, the next trading day."""
    connect = day.standing.connect
    is_older = not connect.knows(after) and day.trading.knows(after)
    return (day.trading if is_older else connect).shift(after, 1)
