"""What a fund brings with it: its opening balances, and what was unsettled then."""

import polars as pl

from projections.day import Day
from projections.ledger.accounts import (
    CAPITAL,
    HELD,
    REGISTRAR,
    SHARES,
    is_security,
    is_under,
    of_market,
)
from projections.ledger.journal import ENTRY
from projections.projection import derived
from settlement.domain import money
from settlement.domain.frames import empty, stack
from settlement.domain.tables.books import OPEN_ITEMS, OPENING

NOT_BALANCES = ("net_assets", "unit_nav", "income_per_10k", "yield_7d")
"""Figures that an opening table may give, but that are no account of the ledger."""

# B shares' money is listed as the reports name it: `bank:HKD`, `clearing:SH:USD`.
_FOREIGN = r":(HKD|USD)$"
_CURRENCY = pl.col("account").str.extract(_FOREIGN).fill_null(money.YUAN)
_WITHOUT_CURRENCY = pl.col("account").str.replace(_FOREIGN, "")


@derived
def unsettled_at_opening(day: Day) -> pl.DataFrame:
    """The day's open items, each with the account that it stands in."""
    items = day.rows(OPEN_ITEMS)
    account = (
        pl.when(kind="registrar")
        .then(pl.lit(REGISTRAR))
        .when(kind="repo")
        .then(of_market("repo"))
        .otherwise(of_market("clearing"))
    )
    return items.with_columns(account=account)


@derived
def opening_entries(day: Day) -> pl.DataFrame:
    if day.rows(OPENING).is_empty() and day.rows(OPEN_ITEMS).is_empty():
        return empty(ENTRY)
    listed = day.rows(OPENING).filter(~is_under(*NOT_BALANCES))
    security = is_security("account")
    balances = listed.with_columns(
        account=pl.when(security).then(pl.lit(HELD)).otherwise(_WITHOUT_CURRENCY),
        unit=pl.when(security)
        .then("account")
        .when(is_under(SHARES))
        .then(pl.lit(SHARES))
        .otherwise(_CURRENCY),
        amount=money.rounded(pl.col("balance")),
    )
    # Where the balance is listed too, its items only say when it settles.
    items = unsettled_at_opening(day).join(listed, on=["fund", "account"], how="anti")
    return stack([balances, items.with_columns(unit=pl.lit(money.YUAN))], ENTRY).with_columns(
        at=pl.lit(day.now), kind=pl.lit("opening"), contra=pl.lit(CAPITAL)
    )
