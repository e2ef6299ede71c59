"""Dividends, bonus shares, coupons and redemptions, on what each fund held last night."""

from typing import Final

import polars as pl

from desk.generator.business.base import Business
from desk.generator.securities import IS_BOND, PAR, on_tick
from desk.generator.today import Today
from desk.generator.units import worth

BONUS_PER_TEN: Final = 2


class Entitlements(Business):
    def deal(self, today: Today) -> None:
        declared = _declare(today)
        held = today.books.holdings.rename({"quantity": "traded"}).join(
            declared, on="security", maintain_order="left"
        )
        traded = pl.col("traded")
        today.clear(
            today.numbered(held)
            .with_columns(
                stage=pl.lit("cleared"),
                is_bond=IS_BOND,
                full_price="price",
                amount=worth(traded, pl.col("price")),
                quantity=pl.when(business="bonus")
                .then(traded * BONUS_PER_TEN // 10)
                .when(business="redemption")
                .then(-traded)
                .otherwise(0),
                settle_date=today.next,
            )
            .with_columns(net="amount")
        )


def _declare(today: Today) -> pl.DataFrame:
    """Today's actions, each with what it pays a unit. The shares go ex on the same day."""
    dice, count = today.dice("entitlements"), today.securities.height
    # Oftener than in life where there are few shares, so that a small market has some of each.
    draw = pl.Series(dice.permutation(count))
    place = pl.when(group="shares").then(draw).rank("ordinal")
    some = max(count // 250, 2)
    close = pl.col("close")
    securities = today.securities.with_columns(
        business=pl.when(pl.col("pays_coupon") & pl.col("matured"))
        .then(pl.lit("redemption"))
        .when("pays_coupon")
        .then(pl.lit("coupon"))
        .when(place <= some)
        .then(pl.lit("dividend"))
        .when(place <= some + some // 2, close > 100_000)
        .then(pl.lit("bonus"))
    ).with_columns(
        price=pl.when(business="redemption")
        .then(PAR + pl.col("coupon"))
        .when(business="coupon")
        .then("coupon")
        .when(business="dividend")
        .then(close // 1_000 * 10)
        .otherwise(0)
    )
    ex = (
        pl.when(business="dividend")
        .then(on_tick(close - pl.col("price")))
        .when(business="bonus")
        .then(on_tick(close * 10 // (10 + BONUS_PER_TEN)))
        .otherwise(close)
    )
    today.securities = securities.with_columns(close=ex).drop("business", "price")
    declared = securities.filter(pl.col("business").is_not_null())
    return declared.select("security", "market", "maturity", "business", "price")
