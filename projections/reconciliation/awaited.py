"""What each fund's evening still waits for."""

from collections.abc import Iterator, Sequence

import polars as pl

from projections.clearing.gross import pending_gross
from projections.day import Day
from projections.expected import Expected, expected_files
from projections.ledger.accounts import HELD
from projections.ledger.balances import balances
from projections.projection import derived
from projections.reconciliation.depositories import due_statements
from projections.reconciliation.open_breaks import open_breaks
from projections.reconciliation.sources import LISTED, sources
from projections.reconciliation.trade_lists import lagging_lists
from projections.reconciliation.trades.doubtful import funds_trading
from settlement.domain.tables.market import PRICES


@derived
def awaited(day: Day) -> list[Expected]:
    """The files that have not come, less the trade lists that nobody needs."""
    if not day.is_trading:
        return []
    absent = [file for file in expected_files(day) if not file.came]
    absent = list(_less_needless_lists(day, absent))
    further = (lagging_lists, _gross_results, _unregistered_markets, due_statements)
    return absent + [file for files in further for file in files(day)]


def stopped_coming(day: Day) -> list[str]:
    """Kinds of file that came on the trading day before and not today, though none is expected."""
    before = day.trading.shift(day.date, -1)
    if before < day.books.first_day:
        return []
    then, now = (_kinds(day.books.facts.received(each, each)) for each in (before, day.date))
    named = {file.file.split()[0] for file in awaited(day)}
    shut = () if day.standing.connect.is_open(day.date) else ("hk_", "szhk_")
    return sorted(kind for kind in then - now - named if not kind.startswith(shut))


def _kinds(received: pl.DataFrame) -> set[str]:
    """Prices, and CSDC's files, whose sources read `jsmx02/JS001`."""
    return {
        "prices" if table == PRICES.name else source.partition("/")[0]
        for table, source in received.select("table", "source").unique().iter_rows()
        if table == PRICES.name or ("/" in source and source[0].islower())
    }


def _less_needless_lists(day: Day, absent: Sequence[Expected]) -> Iterator[Expected]:
    """A fund with no trades at CSDC needs no list, if its holdings agree with the manager's."""
    came = sources(day)
    idle = {file.fund for file in absent if file.role == "manager_trades"} & came.opened
    if idle:
        idle -= funds_trading(day, "book")
        idle -= {
            each.fund
            for each in open_breaks(day).balances
            if each.cause == "quantity" and each.manager != each.book and not each.clear_by
        }
    balances_due = {file.fund: file.due for file in absent if file.role == "manager_balances"}
    for file in absent:
        if file.role != "manager_trades" or file.fund not in idle:
            yield file
        elif file.fund in balances_due:  # those will show whether it is needed
            yield file._replace(due=balances_due[file.fund] or file.due)


def _gross_results(day: Day) -> Iterator[Expected]:
    overdue = pending_gross(day).filter(pl.col("settle_date") <= day.date)
    for fund, market, security in sorted(set(overdue.select("fund", "market", "security").rows())):
        if fund in sources(day).live:
            what = security or market
            file, chinese = f"gross result of {what}", f"{what} 非担保交收结果"
            yield Expected(
                fund, "result", market, file, False, ("securities", "cash"), None, chinese
            )


def _unregistered_markets(day: Day) -> Iterator[Expected]:
    """A holding in a market where the terms give the fund no account has no file to wait for."""
    came = sources(day)
    held = balances(day).lazy().filter(pl.col("account").str.starts_with(HELD))
    venues = held.select("fund", venue=pl.col("unit").str.tail(2)).unique().collect()
    for fund, venue in sorted(set(venues.rows()) - came.accounts - came.holdings):
        if venue in LISTED and fund in came.live:
            file, chinese = f"{venue} account in the terms", f"条款中的 {venue} 证券账户"
            yield Expected(fund, "holdings", None, file, False, ("securities",), None, chinese)
