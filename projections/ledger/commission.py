"""The broker's commission is not in CSDC's net. It accrues from the manager's records."""

import polars as pl

from projections.day import Day
from projections.ledger.accounts import COMMISSION, EXPENSES
from projections.ledger.journal import books
from settlement.domain.money import YUAN
from settlement.domain.tables.books import MANAGER_TRADES


@books()
def commission(day: Day) -> pl.DataFrame | pl.LazyFrame:
    trades = day.rows(MANAGER_TRADES, "fund", "commission", "currency", "position", "row")
    if trades.is_empty():
        return trades
    return (
        trades.lazy()
        .filter(pl.col("commission") != 0)
        .with_columns(
            at=pl.lit(day.at(day.hour("market_close"))),
            kind=pl.lit("commission"),
            account=pl.lit(COMMISSION),
            contra=pl.lit(EXPENSES),
            unit=pl.col("currency").fill_null(YUAN),
            amount=-pl.col("commission"),
        )
    )
