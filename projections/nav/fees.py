"""Each fee, each calendar day: the previous net assets at the yearly rate, over the year's days."""

from calendar import isleap
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Final

from projections.nav.book import Charge, ClassBook
from settlement.domain.money import ZERO, half_up
from settlement.domain.terms.valuation import FEES, FeeTerms

FEES_PAYABLE: Final = "fees_payable"


def daily_fee(base: Decimal, rate: Decimal, day: date) -> Decimal:
    return half_up(Fraction(base * rate) / (366 if isleap(day.year) else 365))


def charged(day: date, terms: FeeTerms, name: str, book: ClassBook, *, has_base: bool) -> ClassBook:
    """A day that cannot be charged is counted, and made up for on the first that can."""
    charges = []
    for fee in FEES if book.net_assets or book.shares else ():
        rate, days = terms.rate(fee, name), book.uncharged.get(fee, 0) + 1
        base = max(book.net_assets - book.outside_fee.get(fee, ZERO), ZERO) if has_base else None
        if rate == 0:
            continue
        amount = None if rate is None or base is None else days * daily_fee(base, rate, day)
        charges.append(Charge(fee, amount, base, rate, days))
    return replace(
        book,
        charges=tuple(charges),
        fees=book.fees + sum(charge.amount or ZERO for charge in charges),
        uncharged={charge.fee: charge.days for charge in charges if charge.amount is None},
    )
