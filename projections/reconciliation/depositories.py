"""What is kept neither at CSDC nor in the yuan bank account, and so has statements of its own."""

import calendar
from collections.abc import Iterator
from datetime import date
from typing import Final

import polars as pl

from projections.day import Day
from projections.expected import Area, Expected
from projections.ledger.accounts import BANK, HELD, is_under
from projections.ledger.balances import balances
from projections.projection import derived
from projections.reconciliation.balances import stated
from projections.reconciliation.bank.sides import book_cash, statements
from projections.reconciliation.sources import sources
from settlement.domain.tables.books import DEPOSITORY_BALANCES
from settlement.domain.terms.reconciliation import Arrival, Schedule

AREA_OF: Final[dict[str, Area]] = {
    "IB": "securities",
    "OF": "securities",
    "certificate": "securities",
    "deposit": "cash",
    BANK: "cash",
}
"""By `kind`."""

_USUAL_SCHEDULE: Final[dict[str, Schedule]] = {"IB": "monthly"}
_MONTHS: Final = {"monthly": 1, "quarterly": 3, "yearly": 12}


def not_verified(day: Day) -> pl.DataFrame:
    """`fund, kind, account, balance`: balances that have no statement of this day."""
    own = _kept_elsewhere(day).join(stated(day), on=["fund", "account"], how="anti")
    foreign = [
        (fund, BANK, account, balance)
        for (fund, account), balance in book_cash(day).items()
        if balance and account.startswith(f"{BANK}:") and (fund, account) not in statements(day)
    ]
    return pl.concat([own, pl.DataFrame(foreign, own.schema, orient="row")])


def last_statements(day: Day) -> pl.DataFrame:
    """`fund, account, last_statement`."""
    rows = day.books.facts.rows(DEPOSITORY_BALANCES, None, day.date, ["fund", "account", "day"])
    return rows.group_by("fund", "account").agg(last_statement=pl.col("day").max())


def due_statements(day: Day) -> Iterator[Expected]:
    """A period's statement may be dated on any day from its last trading day to its end."""
    own = _kept_elsewhere(day).filter(pl.col("fund").is_in(sources(day).live))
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
        then = rows if last_open == day.date else _kept_elsewhere(day.books.day(last_open))
        for account in then.filter(fund=fund, kind=kind)["account"].sort():
            if (fund, account) not in had[last_open, end]:
                file, chinese = f"statement of {account}", f"{account} 对账单"
                yield Expected(
                    fund, "statements", None, file, False, (AREA_OF[kind],), None, chinese
                )


def _end_of_period(day: Day, last_open: date, schedule: Schedule) -> date | None:
    """The last day of the period that ends with this trading day, if one does."""
    if schedule not in _MONTHS:
        return last_open if schedule == "daily" else None
    end = last_open.replace(day=calendar.monthrange(last_open.year, last_open.month)[1])
    ends_here = end.month % _MONTHS[schedule] == 0 and not day.trading.count(last_open, end)
    return end if ends_here else None


@derived
def _kept_elsewhere(day: Day) -> pl.DataFrame:
    """`fund, kind, account, balance`."""
    held = pl.col("account").str.starts_with(HELD)
    unlisted = held & pl.col("unit").str.tail(3).is_in([".IB", ".OF"])
    rows = balances(day)
    paper = rows.filter(unlisted).with_columns(account="unit", kind=pl.col("unit").str.tail(2))
    money = rows.filter(~held).filter(is_under("deposit", "certificate"))
    money = money.with_columns(kind=pl.col("account").str.extract("^([a-z]+)"))
    both = pl.concat([paper, money]).group_by("fund", "kind", "account").agg(pl.sum("balance"))
    return both.filter(pl.col("balance") != 0)
