"""Exact amounts, in plain Python and in frames.

Polars rounds half-even, keeps only the larger scale of a product, and drops extra decimals when
it casts text, all silently. Adding and subtracting are safe; everything else goes through here.
"""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from typing import Final

import polars as pl

AMOUNT: Final = pl.Decimal(38, 2)
"""Money to the fen, and quantities: shares, fund units, and bonds in 张."""
FIGURE: Final = pl.Decimal(38, 4)
"""A reported balance, which may be a unit NAV."""
PRICE: Final = pl.Decimal(38, 10)
"""Prices, rates and ratios."""

ZERO: Final = Decimal("0.00")
YUAN: Final = "CNY"

_WORKING: Final = 20  # holds any product of two of the above, up to 10**18
_NUMBER: Final = r"^[+-]?(?:[0-9]+\.?|[0-9]*\.[0-9]{1,%d}0*)$"


def half_up(value: Decimal | Fraction | int, places: int = 2) -> Decimal:
    """Round half away from zero. Pass a Fraction to round a quotient exactly once."""
    if isinstance(value, Fraction):
        units = int(abs(value) * 10**places + Fraction(1, 2))
        return Decimal(f"{units if value > 0 else -units}E-{places}")
    return Decimal(value).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP) + 0


def share_out(total: Decimal, weights: Sequence[Decimal]) -> list[Decimal]:
    """Split a total by weight with no fen lost: the largest remainders get the odd fen."""
    whole = sum(map(Fraction, weights))
    if whole <= 0 or min(weights) < 0:
        raise ValueError("weights must be positive or zero, and not all zero")
    fen = int(abs(total).scaleb(2))
    exact = [fen * Fraction(weight) / whole for weight in weights]
    shares = [int(part) for part in exact]
    by_remainder = sorted(range(len(exact)), key=lambda i: shares[i] - exact[i])
    for i in by_remainder[: fen - sum(shares)]:
        shares[i] += 1
    return [Decimal(share if total > 0 else -share).scaleb(-2) for share in shares]


def lit(value: Decimal | int | None, dtype: pl.Decimal = AMOUNT) -> pl.Expr:
    return pl.lit(None if value is None else f"{Decimal(value):f}").cast(dtype)


def rounded(value: pl.Expr, places: int = 2) -> pl.Expr:
    """Round a decimal column half-up."""
    return value.round(places, mode="half_away_from_zero").cast(pl.Decimal(38, places))


def times(left: pl.Expr, right: pl.Expr, places: int = 2) -> pl.Expr:
    """The exact product, rounded half-up once."""
    return rounded(left.cast(pl.Decimal(38, _WORKING)) * right, places)


def divided(dividend: pl.Expr, divisor: pl.Expr, places: int = 2) -> pl.Expr:
    """The exact quotient, rounded half-up once; unknown where the divisor is zero."""
    top = dividend.cast(PRICE).to_physical() * pl.lit(10**places, pl.Int128)
    bottom = divisor.cast(PRICE).to_physical()
    bottom = pl.when(bottom != 0).then(bottom)
    units = (2 * top.abs() + bottom.abs()) // (2 * bottom.abs())
    signed = pl.when((top < 0) != (bottom < 0)).then(0 - units).otherwise(units)
    dtype = pl.Decimal(38, places)
    return signed.cast(dtype) * pl.lit(Decimal(1).scaleb(-places), dtype)


def parsed(text: pl.Expr, dtype: pl.Decimal = AMOUNT) -> pl.Expr:
    """Plain decimal text as a number; null where it is none, or where digits would be lost."""
    exact = text.str.contains(_NUMBER % dtype.scale)
    return pl.when(exact).then(text.cast(dtype, strict=False))
