"""From fills to clearing rows."""

from datetime import date

import polars as pl

from desk.generator.securities import IS_BOND
from desk.generator.today import FEES, SIGN, Today
from desk.generator.units import at_rate, lookup, worth


def priced(today: Today, fills: pl.DataFrame, settle_date: date) -> pl.DataFrame:
    """Fills have `fund`, `security`, `side` and `traded`, and a clean `price` if not the close."""
    terms = today.securities.select(
        "security", "market", "type", "accrued", price="close", is_bond=IS_BOND
    )
    gross = worth(pl.col("traded"), pl.col("price") + pl.col("accrued"))
    return (
        lookup(fills, terms, "security")
        .with_columns(
            business=pl.lit("trade"),
            stage=pl.lit("cleared"),
            full_price=pl.col("price") + pl.col("accrued"),
            quantity=SIGN * pl.col("traded"),
            amount=-SIGN * gross,
            settle_date=pl.lit(settle_date),
            **fees_on(today, gross),
        )
        .with_columns(net=pl.col("amount") - pl.sum_horizontal(FEES))
    )


def fees_on(today: Today, amount: pl.Expr) -> dict[str, pl.Expr]:
    """The published fees on shares, each rounded per trade. Only a sale bears stamp duty."""
    is_share = pl.col("type") == "stock"
    return {
        fee: pl.when(is_share & (pl.col("side") == "sell") if fee == "stamp_duty" else is_share)
        .then(at_rate(amount, today.world.rate(fee, today.date)))
        .otherwise(0)
        for fee in FEES
    }


def within_holdings(today: Today, fills: pl.DataFrame) -> pl.DataFrame:
    """An order that would sell more than the fund began the day with is a purchase instead."""
    selling = pl.when(side="sell").then("traded").otherwise(0)
    sold = selling.cum_sum().over("fund", "security")
    too_many = (pl.col("sold") > pl.col("quantity").fill_null(0)).any().over("order")
    return (
        lookup(fills, today.books.holdings, "fund", "security")
        .with_columns(sold=sold)
        .with_columns(side=pl.when(too_many).then(pl.lit("buy")).otherwise("side"))
        .drop("sold", "quantity")
    )
