"""What the funds have standing at CSDC."""

from decimal import Decimal
from typing import Final, NamedTuple

import polars as pl

from projections.day import Day
from projections.ledger.balances import balances
from projections.ledger.debits import MAINLAND
from projections.projection import derived
from projections.reserve.months import KINDS, Kind
from settlement.domain.money import YUAN, ZERO


class Place(NamedTuple):
    fund: str
    market: str
    kind: Kind

    @property
    def account(self) -> str:
        return f"{self.kind}:{self.market}"


Amounts = dict[Place, Decimal]

_ACCOUNTS: Final = {f"{kind}:{market}": (market, kind) for kind in KINDS for market in MAINLAND}


def by_place(rows: pl.DataFrame, amount: str) -> Amounts:
    """The sums of one column, for the rows whose `account` is a reserve or a margin."""
    sums: Amounts = {}
    if rows.is_empty():
        return sums
    own = rows.select("fund", "account", amount).filter(pl.col("account").is_in(list(_ACCOUNTS)))
    for fund, account, figure in own.iter_rows():
        place = Place(fund, *_ACCOUNTS[account])
        sums[place] = sums.get(place, ZERO) + figure
    return sums


@derived
def held(day: Day) -> Amounts:
    return _in_yuan(balances(day))


@derived
def held_overnight(day: Day) -> Amounts:
    return _in_yuan(balances.before(day))


def _in_yuan(rows: pl.DataFrame) -> Amounts:
    return by_place(rows.filter(unit=YUAN), "balance") if rows.height else {}
