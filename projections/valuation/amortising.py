"""Amortised cost by effective interest.

Each day a bond earns its cost times one constant rate. What that exceeds the day's coupon by is
added to the cost, which so reaches face value on the eve of maturity.
"""

from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.valuation.pricing import PAR
from settlement.domain import money

DAILY_RATE: Final = pl.Decimal(38, 16)

_YEAR: Final = 365
_COST, _QUANTITY = pl.col("cost"), pl.col("quantity")


def effective_rate(price: Decimal, coupon_rate: Decimal, days: int) -> Decimal:
    """The daily rate that takes a 张 from its clean price to par in so many days."""
    coupon = coupon_rate / _YEAR

    def overshoot(rate: Decimal) -> Decimal:
        growth = (1 + rate) ** days
        return price * growth - coupon * ((growth - 1) / rate if rate else days) - PAR

    rate = ((PAR - price) / days + coupon) / max(price, Decimal(PAR))
    earlier = rate + Decimal("1e-9")
    off, was_off = overshoot(rate), overshoot(earlier)
    for _ in range(100):  # the secant method needs about four
        if abs(rate - earlier) < Decimal("1e-19") or off == was_off:
            break
        rate, earlier = rate - off * (rate - earlier) / (off - was_off), rate
        off, was_off = overshoot(rate), off
    return money.half_up(rate, DAILY_RATE.scale)


def cost_a_day_later(day: Day) -> pl.Expr:
    """Of rows that have yesterday's `cost`, `quantity` and `daily_rate`, and the bond's terms."""
    earned = money.times(_COST, pl.col("daily_rate"))
    coupon = money.divided(money.times(_QUANTITY, pl.col("coupon_rate"), 10), pl.lit(_YEAR))
    return (
        pl.when(pl.col("daily_rate").is_null())
        .then(_COST)
        .when(_days_left(day) <= 0)
        .then(_QUANTITY * PAR)
        .otherwise(_COST + earned - coupon)
    )


def with_daily_rates(day: Day, held: pl.DataFrame) -> pl.DataFrame:
    """Finds the rate again where a purchase, or a change of the bond's terms, has upset it."""
    rate, is_upset = pl.col("daily_rate"), pl.col("is_upset")
    has_terms = pl.col("coupon_rate").is_not_null() & pl.col("maturity").is_not_null()
    wanted = (pl.col("is_amortised") & has_terms & (_COST > 0) & (_QUANTITY > 0)).fill_null(False)
    held = held.with_columns(daily_rate=pl.when(wanted, ~is_upset).then(rate))
    unsolved = wanted & rate.is_null()
    bonds = held.filter(unsolved)
    if bonds.is_empty():
        return held
    figures = bonds.select("cost", "quantity", "coupon_rate", _days_left(day).clip(lower_bound=1))
    rates = [effective_rate(cost / count, *terms) for cost, count, *terms in figures.iter_rows()]
    solved = bonds.with_columns(daily_rate=pl.Series(rates, dtype=DAILY_RATE))
    return pl.concat([held.filter(~unsolved), solved])


def _days_left(day: Day) -> pl.Expr:
    """Still to earn after today. Interest runs up to the maturity, which does not count."""
    return (pl.col("maturity") - day.date).dt.total_days() - 1
