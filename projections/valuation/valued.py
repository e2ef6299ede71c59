"""Which funds are valued on a day, and in which way."""

from collections.abc import Mapping
from typing import Final

from projections.day import Day
from projections.expected import usual_files
from projections.gaps import unproven_holdings
from projections.projection import derived
from projections.valuation.doubts import Words
from settlement.domain.fund import Fund
from settlement.domain.terms.valuation import ValuationTerms

_NOT_CLEARED: Final = Words("the day's clearing has not come", "当日清算数据未到")


def is_money_fund(fund: Fund) -> bool:
    return fund.identity.category == "money-market"


@derived
def opened_funds(day: Day) -> Mapping[str, Fund]:
    """Without opening balances a fund has no value that we could know."""
    return {code: fund for code, fund in day.funds.items() if code in day.standing.opened}


@derived
def valued_funds(day: Day) -> frozenset[str]:
    """Each fund on its opening date and on trading days, and a money fund on every day."""
    every = day.is_trading
    return frozenset(
        code
        for code, fund in opened_funds(day).items()
        if every
        or is_money_fund(fund)
        or fund.terms(ValuationTerms).amortised_cost
        or day.standing.opened[code] == day.date
    )


@derived
def amortising_funds(day: Day) -> list[str]:
    return [code for code, fund in day.funds.items() if fund.terms(ValuationTerms).amortised_cost]


@derived
def partial_books(day: Day) -> Mapping[str, Words]:
    """Why a fund may hold other things than its books say, so that no measure of them is sure."""
    waiting = (file.fund for file in usual_files(day) if file.role == "clearing" and not file.came)
    unproven = {fund: Words(*why) for fund, why in unproven_holdings(day).items()}
    return unproven | dict.fromkeys(waiting, _NOT_CLEARED)
