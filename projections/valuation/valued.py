"""Which funds are valued on a day, and in which way."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Final

from projections.day import Day
from projections.projection import derived
from settlement.domain.fund import Fund
from settlement.domain.terms.valuation import ValuationTerms

LONGEST_HOLIDAY: Final = timedelta(14)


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
