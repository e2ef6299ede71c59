"""Each class's shares, and what the registrar's confirmations bring to it or take from it."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import SHARES
from projections.ledger.balances import balances
from projections.projection import derived
from projections.registrar.confirmed import flows
from projections.valuation.valued import is_money_fund, opened_funds
from settlement.domain import money

ByClass = Mapping[str, Mapping[str, Decimal]]
"""By fund, then by class."""

_ADJUSTED: Final = pl.col("business").is_in(["shares_added", "shares_removed"])
IS_A_CHANGE_OF_CLASS: Final = _ADJUSTED & (
    pl.col("shares").filter(_ADJUSTED).sum().over("fund") == 0
)
"""Of a day's flows: shares taken from some classes of a fund, and as many given to others."""


@derived
def shares(day: Day) -> ByClass:
    rows = balances(day).filter(pl.col("account").str.starts_with(f"{SHARES}:"), unit=SHARES)
    return by_class(
        rows.select("fund", pl.col("account").str.strip_prefix(f"{SHARES}:"), "balance")
    )


@derived
def capital(day: Day) -> ByClass:
    """A money fund's holders also change class as their holdings grow, at one yuan a share."""
    if flows(day).is_empty():
        return {}
    at_par = [code for code, fund in opened_funds(day).items() if is_money_fund(fund)]
    moved = pl.when(IS_A_CHANGE_OF_CLASS, pl.col("fund").is_in(at_par)).then("shares")
    return by_class(flows(day).select("fund", "share_class", moved.otherwise("cash")))


@derived
def dividends(day: Day) -> ByClass:
    return by_class(flows(day).filter(business="dividend").select("fund", "share_class", "cash"))


def by_class(rows: pl.DataFrame) -> ByClass:
    """Adds up rows of a fund, a class and a figure."""
    found: dict[str, dict[str, Decimal]] = defaultdict(dict)
    for fund, name, figure in rows.iter_rows():
        found[fund][name] = found[fund].get(name, money.ZERO) + figure
    return dict(found)
