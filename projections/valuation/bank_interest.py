"""Interest on the bank account, where the terms give a rate."""

from decimal import Decimal
from fractions import Fraction
from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import INCOME
from projections.ledger.balances import balances, bank_balances, bank_postings
from projections.projection import carried
from projections.valuation.valued import opened_funds
from settlement.domain.money import YUAN, ZERO, half_up
from settlement.domain.tables.books import OPENING
from settlement.domain.terms.valuation import ValuationTerms

BANK_INTEREST: Final = "interest:bank"

_NONE: Final[dict[str, Decimal]] = {}


@carried("bank_interest", _NONE)
def bank_interest(day: Day) -> dict[str, Decimal]:
    """What each fund has accrued since its opening, less what the bank has paid."""
    accrued = dict(bank_interest.before(day))
    if (opening := day.rows(OPENING)).height:
        accrued |= dict.fromkeys(opening.filter(account=BANK_INTEREST)["fund"], ZERO)
    rates = {
        code: rate
        for code, fund in opened_funds(day).items()
        if (rate := fund.terms(ValuationTerms).bank_interest_rate)
        and day.standing.opened[code] < day.date
    }
    if not (accrued or rates):
        return accrued
    # The ledger books the bank's payment as income, and so it ends what had accrued.
    brought = balances(day).filter(account=BANK_INTEREST, unit=YUAN)
    at_opening = dict(brought.select("fund", "balance").rows())
    for code, paid in _paid(day):
        if code in accrued or code in rates:
            accrued[code] = max(accrued.get(code, ZERO) - paid, -at_opening.get(code, ZERO))
    bank, year = bank_balances(balances(day)), Fraction(day.figure("bank_interest_days_per_year"))
    for code, rate in rates.items():
        earned = half_up(Fraction(max(bank.get(code, ZERO), ZERO) * rate) / year)
        accrued[code] = accrued.get(code, ZERO) + earned
    return dict(sorted(accrued.items()))


def _paid(day: Day) -> list[tuple[str, Decimal]]:
    credits = bank_postings(day).filter(pl.col("amount") > 0, kind="bank_interest", contra=INCOME)
    return credits.select("fund", "amount").rows()
