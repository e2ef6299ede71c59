"""Shares by class: the book's, against the registrar's balances."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import SHARES
from projections.ledger.balances import balances
from projections.projection import derived
from projections.registrar.confirmed import with_class
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.money import AMOUNT
from settlement.domain.names import UNASSIGNED
from settlement.domain.tables.registrar import REGISTERED_SHARES, REGISTRAR_NAVS

CLASS: Final = ["fund", "share_class"]
_REGISTERED: Final[Columns] = {**dict.fromkeys(CLASS, pl.String), "registered": AMOUNT}


def shares_in(balances: pl.DataFrame) -> pl.DataFrame:
    """`fund, share_class, shares`."""
    return balances.filter(pl.col("account").str.starts_with(f"{SHARES}:"), unit=SHARES).select(
        "fund", share_class=pl.col("account").str.strip_prefix(f"{SHARES}:"), shares="balance"
    )


@derived
def booked_shares(day: Day) -> pl.DataFrame:
    return shares_in(balances(day))


@derived
def registered_shares(day: Day) -> pl.DataFrame:
    """`fund, share_class, registered`: from the day's 05 file or, without one, its 07 file."""
    holders, navs = day.rows(REGISTERED_SHARES), day.rows(REGISTRAR_NAVS)
    if holders.is_empty() and navs.is_empty():
        return empty(_REGISTERED)
    # A 07 file also lists funds that are nobody's here, such as those that a fund holds.
    totals = with_class(day, navs.drop_nulls("shares")).filter(pl.col("fund") != UNASSIGNED)
    parts = (
        rows.group_by(CLASS).agg(registered=pl.col("shares").sum())
        for rows in (with_class(day, holders), totals)
    )
    return stack(parts, _REGISTERED).unique(CLASS, keep="first").sort(CLASS)
