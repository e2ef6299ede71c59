"""A bond's accrued interest from its terms, for one 张 at the end of a day."""

from datetime import date
from typing import Final

import polars as pl

from settlement.domain import money

_PER_YEAR: Final = pl.col("coupons_per_year").fill_null(1)
_MONTHS: Final = 12 // _PER_YEAR
_ANCHOR: Final = pl.coalesce("interest_start", "maturity")
_ON, _START, _END = pl.col("on"), pl.col("period_start"), pl.col("period_end")


def accrued_by_terms(bonds: pl.DataFrame, day: date, last_open: date | None = None) -> pl.Series:
    """Null for a bond with no `coupon_rate`, or with neither `interest_start` nor `maturity`.

    A coupon that has fallen due since the day `last_open` cannot have been paid, and stays in.
    """
    periods = _with_period(bonds, day)
    rate, days = pl.col("coupon_rate"), _days(_START, _ON) + 1
    # The exchanges count both end days, skip 29 February, and divide by 365.
    counted = days - (_leap_days(_ON) - _leap_days(_START.dt.offset_by("-1d")))
    on_exchange = money.divided(rate * counted, pl.lit(365), 10)
    interbank = money.divided(rate * days, _days(_START, _END) * _PER_YEAR, 10)
    accrued = (
        pl.when(pl.col("security").str.ends_with(".IB")).then(interbank).otherwise(on_exchange)
    )
    nothing = money.lit(0, money.PRICE)
    has_begun = (pl.col("interest_start") < _START).fill_null(True)
    unpaid = pl.when(has_begun, (last_open or day) < _START).then(
        money.divided(rate, _PER_YEAR, 10)
    )
    return periods.select(
        pl.when((rate == 0) | (pl.col("interest_start") > _ON))
        .then(nothing)
        .otherwise(accrued + unpaid.otherwise(nothing))
    ).to_series()


def _with_period(bonds: pl.DataFrame, day: date) -> pl.DataFrame:
    """Coupons fall on the anniversaries of the start, or of the maturity."""
    months = 12 * (_ON.dt.year() - _ANCHOR.dt.year()) + _month(_ON) - _month(_ANCHOR)
    nth = pl.col("nth")
    return (
        bonds.with_columns(on=pl.min_horizontal(day, pl.col("maturity").dt.offset_by("-1d")))
        .with_columns(nth=months // _MONTHS)
        .with_columns(nth=nth - (_coupon_date(nth) > _ON).cast(pl.Int64))
        .with_columns(period_start=_coupon_date(nth), period_end=_coupon_date(nth + 1))
    )


def _coupon_date(nth: pl.Expr) -> pl.Expr:
    return _ANCHOR.dt.offset_by(pl.format("{}mo", nth * _MONTHS))


def _month(day: pl.Expr) -> pl.Expr:
    return day.dt.month().cast(pl.Int64)


def _days(first: pl.Expr, last: pl.Expr) -> pl.Expr:
    return (last - first).dt.total_days()


def _leap_days(until: pl.Expr) -> pl.Expr:
    """A running count of them, whose differences hold from 1901 to 2099."""
    this_year = until.dt.is_leap_year() & (until.dt.ordinal_day() >= 60)
    return (until.dt.year() - 1) // 4 + this_year.cast(pl.Int32)
