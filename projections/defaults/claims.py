"""CSDC locks whole accounts, so it may sell the securities of a fund that has paid (art. 18(2)).

The proceeds go to the custodian's overdraft, and the custodian owes them to that fund.
"""

from collections.abc import Iterator
from decimal import Decimal

import polars as pl

from projections.day import Day
from projections.defaults.accounts import CLAIM
from projections.defaults.register import register
from projections.defaults.working import last_day_to_cure
from projections.ledger.balances import balances
from settlement.domain.decisions.cover import Bystander
from settlement.domain.decisions.defaults import ClaimPaid, LockedSecuritiesSold
from settlement.domain.money import ZERO


def bystander(day: Day, fund: str) -> Bystander:
    own = next((each for each in register(day).at_csdc if each.locked.get(fund)), None)
    later = [
        made.decision.moment
        for kind in (LockedSecuritiesSold, ClaimPaid)
        for made in day.books.facts.decisions(kind, day.date)
        if made.decision.fund == fund
    ]
    return Bystander(
        fund,
        day.now,
        last_moved=max(later, default=None),
        locked=own.locked[fund] if own else {},
        market=own.market if own else None,
        sold_from=day.trading.shift(last_day_to_cure(day, own.settle_date), 1) if own else None,
        claim=dict(claims(day)).get(fund, ZERO),
    )


def is_bystander(day: Day, name: str) -> bool:
    """It names a fund whose securities CSDC has locked, and which is itself in no default."""
    listed = register(day)
    in_default = any(each.fund == name and not each.ended for each in listed.defaults)
    return not in_default and any(own.locked.get(name) for own in listed.at_csdc)


def claims(day: Day) -> Iterator[tuple[str, Decimal]]:
    owed = balances(day).filter(pl.col("balance") > 0, account=CLAIM)
    yield from owed.select("fund", "balance").rows()
