"""The broker's commission is not in CSDC's net. It accrues from the manager's records."""

import polars as pl

from projections.day import Day
from projections.ledger.accounts import COMMISSION, EXPENSES
from projections.ledger.journal import books_many
from settlement.domain.money import YUAN
from settlement.domain.tables.books import MANAGER_TRADES


def _in_sum(day: Day) -> pl.LazyFrame:
    return _entries(day, _charged(day).group_by("fund", "currency").agg(pl.sum("commission")))


@books_many(_in_sum)
def commission(day: Day) -> pl.LazyFrame:
    return _entries(day, _charged(day).select("fund", "currency", "commission", "position", "row"))


def _charged(day: Day) -> pl.LazyFrame:
    return day.scan(MANAGER_TRADES).filter(pl.col("commission") != 0)


def _entries(day: Day, charges: pl.LazyFrame) -> pl.LazyFrame:
    return charges.select(
        pl.exclude("currency", "commission"),
        at=pl.lit(day.at(day.hour("market_close"))),
        kind=pl.lit("commission"),
        account=pl.lit(COMMISSION),
        contra=pl.lit(EXPENSES),
        unit=pl.col("currency").fill_null(YUAN),
        amount=-pl.col("commission"),
    )
