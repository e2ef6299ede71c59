"""The securities that exist, and their prices from day to day. Every name is made up."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, Final

import polars as pl

from desk.generator.plan import Dice
from desk.generator.units import POINT, share_of

SECURITY: Final = {
    "security": pl.String,
    "market": pl.String,
    "group": pl.String,  # which funds hold it, and which business deals in it
    "type": pl.String,
    "name": pl.String,
    "issuer": pl.String,
    "rating": pl.String,
    "maturity": pl.Date,
    "coupon": pl.Int64,  # a year's, as a price
    "lot": pl.Int64,
    "tick": pl.Int64,
    "close": pl.Int64,
    "exchange_rate": pl.Int64,  # yuan for one of its currency, as a price
}
PAR: Final = 100 * POINT
IS_BOND: Final = pl.col("maturity").is_not_null()

Listing = dict[str, Any]

# Each type's name and issuer.
_BONDS: Final = {
    "government_bond": ("示例国债", "财政部"),
    "policy_bank_bond": ("示例金融债", "示例政策性银行"),
    "corporate_bond": ("示例债", "示例集团{}"),
}


def share(dice: Dice, security: str, group: str = "shares") -> Listing:
    issuer = f"示例股份{security[:-3]}"
    close = int(dice.integers(300, 9_000)) * 100
    return _listing(security, group, "stock", issuer, issuer, lot=100, tick=100, close=close)


def etf(dice: Dice, security: str, group: str = "etfs") -> Listing:
    name, close = f"示例ETF{security[:-3]}", int(dice.integers(800, 5_000)) * 10
    return _listing(security, group, "etf", name, name, lot=100, tick=10, close=close)


def bond(dice: Dice, security: str, group: str, maturity: date, kind: str) -> Listing:
    name, issuer = _BONDS[kind]
    issuer = issuer.format(security[:-3])
    close = PAR + int(dice.integers(-100, 100)) * (1 if group == "bills" else 10) * 10
    return {
        **_listing(security, group, kind, name + security[:-3], issuer, 10, 10, close),
        "rating": "AAA" if kind == "corporate_bond" else None,
        "maturity": maturity,
        "coupon": int(dice.integers(150, 350)) * 100,
    }


def listed(dice: Dice, count: int, first: date, last: date) -> Iterator[Listing]:
    """Shanghai's and Shenzhen's: so many shares, and bonds and ETFs in proportion."""
    # The first bond outlives the market, so that there is always one to buy.
    outlasting = max(first + timedelta(360), last + timedelta(30))
    yield bond(dice, "019000.SH", "bills", outlasting, "government_bond")
    for n in range(1, count // 2 + 1):
        yield share(dice, f"{600000 + n}.SH")
        yield share(dice, f"{n:06}.SZ")
    for n in range(1, max(count // 16, 16) + 1):
        yield etf(dice, f"{510000 + n}.SH")
        yield etf(dice, f"{159000 + n}.SZ")
        soon = first + timedelta(6 * n % 180 - 3)
        yield bond(dice, f"{19000 + n:06}.SH", "bills", soon + timedelta(1), "government_bond")
        yield bond(dice, f"{102000 + n}.SZ", "bills", soon + timedelta(5), "government_bond")
        for security, group, kind in [
            (f"{143000 + n}.SH", "bonds", "corporate_bond"),
            (f"{149000 + n}.SZ", "bonds", "corporate_bond"),
            (f"{18000 + n:06}.SH", "index", "policy_bank_bond"),
            (f"{108000 + n}.SZ", "index", "policy_bank_bond"),
        ]:
            later = timedelta(365 * int(dice.integers(1, 5)) + 3 * n)
            yield bond(dice, security, group, first + later, kind)


def drifted(securities: pl.DataFrame, dice: Dice) -> pl.DataFrame:
    """A day later. A share moves by up to 2%, and a bond by up to 0.02%. A new issue stays."""
    move = pl.Series(dice.integers(-200, 201, securities.height))
    scale = pl.when(IS_BOND).then(1_000_000).otherwise(10_000).cast(pl.Int64)
    moved = on_tick(share_of(pl.col("close"), scale + move, scale))
    return securities.with_columns(close=pl.when(group="new").then("close").otherwise(moved))


def on_tick(price: pl.Expr) -> pl.Expr:
    return share_of(price, 1, pl.col("tick")).clip(lower_bound=1) * pl.col("tick")


def with_accrual(securities: pl.DataFrame, day: date, settles: date) -> pl.DataFrame:
    """Coupons fall on the maturity's anniversary, and clear on the trading day before it."""
    maturity = pl.col("maturity")

    def anniversary(year: int) -> pl.Expr:
        return maturity.dt.offset_by(pl.format("{}y", year - maturity.dt.year()))

    this_year = anniversary(settles.year)
    last = pl.when(this_year <= settles).then(this_year).otherwise(anniversary(settles.year - 1))
    days = ((day - last).dt.total_days() + 1).clip(lower_bound=0)
    return securities.with_columns(
        accrued=share_of(pl.col("coupon"), days, 365).fill_null(0),
        pays_coupon=((last > day) & (maturity > day)).fill_null(False),
        matured=(maturity <= settles).fill_null(False),
    )


def _listing(
    security: str, group: str, kind: str, name: str, issuer: str, lot: int, tick: int, close: int
) -> Listing:
    return {
        "security": security,
        "market": security[-2:],
        "group": group,
        "type": kind,
        "name": name,
        "issuer": issuer,
        "coupon": 0,
        "lot": lot,
        "tick": tick,
        "close": close,
        "exchange_rate": POINT,
    }
