"""A side pocket: the securities that the terms name, and the money that they have brought since.

Its holders' shares are a class of their own, and what the registrar pays them leaves that money.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import INCOME, INVESTMENTS
from projections.ledger.balances import journal
from projections.projection import carried, derived
from projections.registrar.confirmed import flows
from projections.valuation.valued import opened_funds
from projections.valuation.worth import POSITION, as_positions, valued_items
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.money import YUAN, ZERO
from settlement.domain.terms.valuation import ValuationTerms

SIDE_POCKET: Final = "side_pocket"

_HOLDING: Final[Columns] = {"fund": pl.String, "security": pl.String}
_NONE: Final[dict[str, Decimal]] = {}


@derived
def pockets(day: Day) -> Mapping[str, ValuationTerms]:
    terms = {code: fund.terms(ValuationTerms) for code, fund in opened_funds(day).items()}
    return {code: each for code, each in terms.items() if each.side_pocket}


@carried("side_pocket_cash", _NONE)
def pocket_cash(day: Day) -> dict[str, Decimal]:
    """It lies in the fund's one bank account. When a pocket ends, the rest is the main one's."""
    if not pockets(day):
        return {}
    cash = {code: pocket_cash.before(day).get(code, ZERO) for code in pockets(day)}
    brought = (
        journal(day)
        .filter(pl.col("contra").is_in([INVESTMENTS, INCOME]), unit=YUAN)
        .join(
            _pocketed(day).lazy(),
            left_on=["fund", "reference"],
            right_on=list(_HOLDING),
            how="semi",
        )
    )
    for code, amount in brought.select("fund", "amount").collect().rows():
        cash[code] += amount
    for code, share_class, amount in flows(day).select("fund", "share_class", "cash").rows():
        if code in cash and share_class == pockets(day)[code].side_pocket_class:
            cash[code] += amount
    return cash


@derived
def main_items(day: Day) -> pl.DataFrame:
    if not pockets(day):
        return valued_items(day)
    rest = valued_items(day).join(_pocketed(day), list(_HOLDING), "anti")
    return stack([rest, _cash(day, -1)], POSITION)


def pocket_items(day: Day) -> pl.DataFrame:
    if not pockets(day):
        return empty(POSITION)
    apart = valued_items(day).join(_pocketed(day), list(_HOLDING), "semi")
    return stack([apart, _cash(day, 1)], POSITION)


def _pocketed(day: Day) -> pl.DataFrame:
    named = (
        {"fund": code, "security": security}
        for code, terms in pockets(day).items()
        for security in terms.side_pocket
    )
    return frame(named, _HOLDING)


def _cash(day: Day, sign: int) -> pl.DataFrame:
    rows = (
        {"fund": code, "account": SIDE_POCKET, "market_value": sign * amount}
        for code, amount in pocket_cash(day).items()
        if amount
    )
    return as_positions(frame(rows, POSITION))
