"""A money fund's daily income by class, from our own books."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Final

import polars as pl

from projections.day import Day
from projections.money_funds.published import WEEK, published, seven_day_yield, week_of
from projections.nav.book import ClassBook, FundBook
from projections.nav.capital import IS_A_CHANGE_OF_CLASS
from projections.nav.classes import fund_books
from projections.projection import carried, derived
from projections.registrar.confirmed import flows
from projections.valuation.valued import is_money_fund, opened_funds
from settlement.domain.clock import ONE_DAY
from settlement.domain.money import ZERO, half_up


@dataclass(frozen=True)
class Income:
    shares: Decimal = ZERO
    """Those that earn today."""
    amount: Decimal | None = None
    recent: tuple[Decimal | None, ...] = ()
    """For 10,000 shares, on up to seven days that end with this one."""
    reinvested: Decimal = ZERO
    """Turned into shares since the registrar last confirmed any such thing."""
    waiting: Decimal = ZERO
    """Earned on closed days, and turned into shares at the end of the next trading day."""

    @property
    def per_10k(self) -> Decimal | None:
        return self.recent[-1] if self.recent else None


_NONE: Final[dict[str, dict[str, Income]]] = {}


@carried("money_fund_income", _NONE)
def incomes(day: Day) -> dict[str, dict[str, Income]]:
    """By fund and class."""
    funds = [code for code, fund in opened_funds(day).items() if is_money_fund(fund)]
    before = incomes.before(day)
    return {code: _of_fund(day, code, before.get(code, {})) for code in funds}


def own_yield(day: Day, fund: str, share_class: str) -> Decimal | None:
    """For a day that our books cannot give, such as one before them, the published income."""
    own = incomes(day).get(fund, {}).get(share_class)
    if own is None or own.per_10k is None:
        return None
    stated = published(day).get((fund, share_class), {})
    recent = {day.date - n * ONE_DAY: it for n, it in enumerate(reversed(own.recent))}
    week = ((recent.get(on), stated.get(("income_per_10k", on))) for on in week_of(day, fund))
    return seven_day_yield([theirs if ours is None else ours for ours, theirs in week])


def _of_fund(day: Day, fund: str, before: dict[str, Income]) -> dict[str, Income]:
    book, later = fund_books(day)[fund], {}
    for name, each in book.classes.items():
        last = before.get(name, Income())
        if (fund, name) in _brought_up_to_date(day):
            last = replace(last, reinvested=ZERO, waiting=ZERO)
        later[name] = _a_day_later(day, last, each, is_one_day=_is_one_day(day, book))
    return later


def _is_one_day(day: Day, book: FundBook) -> bool:
    return book.base_date == day.date - ONE_DAY


def _a_day_later(day: Day, last: Income, book: ClassBook, *, is_one_day: bool) -> Income:
    if book.shares <= 0:
        return Income()
    shares, earned = book.shares + last.reinvested, last.waiting + (book.income or ZERO)
    amount, per_10k = book.income if is_one_day else None, None
    if amount is not None and shares > 0:
        per_10k = half_up(Fraction(amount) * 10_000 / Fraction(shares), 4)
    recent = (*last.recent, per_10k)[-WEEK:]
    if day.is_trading:
        return Income(shares, amount, recent, reinvested=last.reinvested + earned)
    return Income(shares, amount, recent, last.reinvested, waiting=earned)


@derived
def _brought_up_to_date(day: Day) -> set[tuple[str, str]]:
    """The classes whose income the registrar has paid today, in shares or in money."""
    kinds = ["reinvestment", "dividend", "shares_added", "shares_removed"]
    paid = flows(day).filter(pl.col("business").is_in(kinds), ~IS_A_CHANGE_OF_CLASS)
    return set(paid.select("fund", "share_class").rows())
