"""Tomorrow's balances stand in for today's, but tomorrow's trade list does not."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from projections.day import Day
from projections.expected import Expected
from projections.projection import carried
from projections.reconciliation.sources import sources
from projections.reconciliation.trades.doubtful import funds_trading
from settlement.domain.tables.books import MANAGER_TRADES
from settlement.domain.terms.reconciliation import Arrival


class Owed(NamedTuple):
    dated: date
    fund: str


@carried("lists_owed", list[Owed](), by_fund=True)
def lists_owed(day: Day) -> list[Owed]:
    """Each recent day and fund with trades in the book, and no list to compare them with."""
    came = sources(day)
    owed = [each for each in lists_owed.before(day) if each.fund in came.live]
    if owed:
        oldest = day.trading.shift(day.date, -int(day.figure("trade_list_chased_days")))
        owed = [each for each in owed if each.dated >= oldest]
    if day.is_trading and (funds := came.live - came.trade_lists):
        owed += [Owed(day.date, fund) for fund in sorted(funds & funds_trading(day, "book"))]
    return owed


def lagging_lists(day: Day) -> Iterator[Expected]:
    """An earlier day's list is awaited through its lag, and is missing on the day it is due."""
    for file, due in _earlier(day):
        if due >= day.date:
            yield file._replace(due=due if due > day.date else None)


def overdue_lists(day: Day) -> Iterator[Expected]:
    """Those that made an earlier evening incomplete, and have still not come."""
    return (file._replace(due=due) for file, due in _earlier(day) if due < day.date)


def _earlier(day: Day) -> Iterator[tuple[Expected, date]]:
    for dated, fund in lists_owed(day):
        if dated < day.date:
            lag = day.funds[fund].terms(Arrival).lags.get("manager_trades", 0)
            name, chinese = f"manager's trades of {dated}", f"{dated} {MANAGER_TRADES.label}"
            file = Expected(fund, "earlier_trades", None, name, False, ("trades",), None, chinese)
            yield file, day.trading.shift(dated, lag)
