"""What each fund's evening still waits for, and what nobody outside has vouched for."""

import calendar
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Final

import polars as pl

from projections.clearing.gross import pending_gross
from projections.day import Day
from projections.expected import Area, Expected, expected_files
from projections.ledger.accounts import BANK, HELD, is_under
from projections.ledger.balances import balances
from projections.projection import derived
from projections.reconciliation.balances import stated
from projections.reconciliation.bank.sides import statements
from projections.reconciliation.bank.unmatched import book_cash
from projections.reconciliation.open_breaks import open_breaks
from projections.reconciliation.sources import LISTED, sources
from projections.reconciliation.trade_lists import lagging_lists
from projections.reconciliation.trades.doubtful import doubtful
from settlement.domain.tables.books import DEPOSITORY_BALANCES
from settlement.domain.tables.market import PRICES
from settlement.domain.terms.reconciliation import Arrival, Schedule

_USUAL_SCHEDULE: Final[dict[str, Schedule]] = {"IB": "monthly"}
_MONTHS: Final = {"monthly": 1, "quarterly": 3, "yearly": 12}


@derived
def awaited(day: Day) -> list[Expected]:
    """The files that have not come, less the trade lists that nobody needs."""
    absent = [file for file in expected_files(day) if not file.came]
    absent = list(_less_needless_lists(day, absent))
    further = (
        lagging_lists,
        _gross_results,
        _unregistered_markets,
        _due_statements,
    )
    return absent + [file for files in further if day.is_trading for file in files(day)]


def not_verified(day: Day) -> pl.DataFrame:
    """`fund, kind, account, balance`: balances that have no statement of this day."""
    own = _with_own_statements(day).join(stated(day), on=["fund", "account"], how="anti")
    foreign = [
        (fund, BANK, account, balance)
        for (fund, account), balance in book_cash(day).items()
        if balance and account.startswith(f"{BANK}:") and (fund, account) not in statements(day)
    ]
    return pl.concat([own, pl.DataFrame(foreign, own.schema, orient="row")])


def with_last_statement(day: Day, own: pl.DataFrame) -> pl.DataFrame:
    last = (
        day.books.facts.rows(DEPOSITORY_BALANCES, None, day.date, ["fund", "account", "day"])
        .group_by("fund", "account")
        .agg(last_statement=pl.col("day").max())
    )
    return own.join(last, on=["fund", "account"], how="left").sort("fund", "account")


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
        idle -= doubtful(day).traded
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


def _due_statements(day: Day) -> Iterator[Expected]:
    """A period's statement may be dated on any day from its last trading day to its end."""
    own = _with_own_statements(day).filter(pl.col("fund").is_in(sources(day).live))
    had: dict[tuple[date, date], set[tuple[str, str]]] = {}
    for (fund, kind), rows in own.sort("fund", "account").group_by(
        "fund", "kind", maintain_order=True
    ):
        terms = day.funds[fund].terms(Arrival)
        schedule = terms.statements.get(kind) or _USUAL_SCHEDULE.get(kind, "never")
        last_open = day.trading.shift(day.date, -terms.lags.get("statements", 0))
        end = _end_of_period(day, last_open, schedule)
        if end is None or last_open <= day.standing.opened.get(fund, date.min):
            continue
        if (last_open, end) not in had:
            found = day.books.facts.rows(DEPOSITORY_BALANCES, last_open, end, ["fund", "account"])
            had[last_open, end] = {*found.rows(), *stated(day).select("fund", "account").rows()}
        then = rows if last_open == day.date else _with_own_statements(day.books.day(last_open))
        area: Area = "cash" if kind == "deposit" else "securities"
        for account in then.filter(fund=fund, kind=kind)["account"].sort():
            if (fund, account) not in had[last_open, end]:
                file, chinese = f"statement of {account}", f"{account} 对账单"
                yield Expected(fund, "statements", None, file, False, (area,), None, chinese)


def _end_of_period(day: Day, last_open: date, schedule: Schedule) -> date | None:
    """The last day of the period that ends with this trading day, if one does."""
    if schedule not in _MONTHS:
        return last_open if schedule == "daily" else None
    end = last_open.replace(day=calendar.monthrange(last_open.year, last_open.month)[1])
    ends_here = end.month % _MONTHS[schedule] == 0 and not day.trading.count(last_open, end)
    return end if ends_here else None


@derived
def _with_own_statements(day: Day) -> pl.DataFrame:
    """`fund, kind, account, balance`, of what is kept neither at CSDC nor in the bank account."""
    held = pl.col("account").str.starts_with(HELD)
    unlisted = held & pl.col("unit").str.tail(3).is_in([".IB", ".OF"])
    rows = balances(day)
    paper = rows.filter(unlisted).with_columns(account="unit", kind=pl.col("unit").str.tail(2))
    money = rows.filter(~held).filter(is_under("deposit", "certificate"))
    money = money.with_columns(kind=pl.col("account").str.extract("^([a-z]+)"))
    both = pl.concat([paper, money]).group_by("fund", "kind", "account").agg(pl.sum("balance"))
    return both.filter(pl.col("balance") != 0)
