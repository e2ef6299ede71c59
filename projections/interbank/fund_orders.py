"""Unlisted funds. A purchase is paid for before its shares come, and a redemption paid after."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.interbank.settling import left_at_opening, of_the_day
from projections.ledger.accounts import HELD, INCOME, INVESTMENTS
from projections.ledger.dues import due_at_opening, falls_due
from projections.ledger.journal import ENTRY, books
from settlement.domain.frames import empty, stack
from settlement.domain.money import YUAN
from settlement.domain.tables.interbank import FUND_ORDERS

PURCHASES: Final = "fund_purchases"
"""Paid to another fund, and not yet confirmed as shares."""
PROCEEDS: Final = "fund_proceeds"
"""Redemptions, dividends and refunds that another fund has confirmed, and not yet paid."""

_BUYS: Final = pl.col("business") == "purchase"
_IS_CONFIRMED: Final = pl.col("stage") == "confirmed"
_ACCOUNT: Final = pl.when(_BUYS).then(pl.lit(PURCHASES)).otherwise(pl.lit(PROCEEDS))
_CASH: Final = pl.when(_BUYS).then(-pl.col("amount")).otherwise("amount")


@books()
def confirmations(day: Day) -> pl.DataFrame:
    orders = day.rows(FUND_ORDERS)
    if orders.is_empty():
        return empty(ENTRY)
    confirmed = orders.filter(_IS_CONFIRMED).with_columns(
        at=pl.lit(day.at(day.hour("market_close"))),
        kind=pl.format("fund_{}", "business"),
        reference="security",
    )
    cash = confirmed.filter(pl.col("business") != "reinvestment").with_columns(
        account=_ACCOUNT,
        contra=pl.when(business="dividend").then(pl.lit(INCOME)).otherwise(pl.lit(INVESTMENTS)),
        unit=pl.lit(YUAN),
        amount=_CASH,
    )
    shares = confirmed.filter(~pl.col("business").is_in(["dividend", "refund"])).with_columns(
        account=pl.lit(HELD),
        contra=pl.lit(INVESTMENTS),
        unit="security",
        amount=pl.when(business="redemption").then(-pl.col("shares")).otherwise("shares"),
    )
    return stack([cash, shares], ENTRY)


@falls_due
def order_dues(day: Day) -> pl.DataFrame:
    return of_the_day(day, FUND_ORDERS, _dues)


@due_at_opening
def unpaid_orders(day: Day) -> pl.DataFrame:
    return left_at_opening(day, FUND_ORDERS, _dues)


def _dues(day: Day, orders: pl.DataFrame) -> pl.DataFrame:
    return orders.filter(_BUYS != _IS_CONFIRMED, pl.col("business") != "reinvestment").with_columns(
        kind=pl.when(_BUYS).then(pl.lit("fund_purchase")).otherwise(pl.lit(PROCEEDS)),
        account=_ACCOUNT,
        item="order_id",
        amount=_CASH,
    )
