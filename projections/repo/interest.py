"""A repo's dates and interest. Money is out from one settlement date to the other."""

from contextlib import suppress
from datetime import date, timedelta
from typing import Final

import polars as pl

from projections.day import Day
from settlement.domain import money
from settlement.domain.calendar import UnknownCalendar

_SHENZHEN_TERMS: Final = {
    "131810.SZ": 1,
    "131811.SZ": 2,
    "131800.SZ": 3,
    "131809.SZ": 4,
    "131801.SZ": 7,
    "131802.SZ": 14,
    "131803.SZ": 28,
    "131805.SZ": 91,
    "131806.SZ": 182,
}


def interest(days: pl.Expr, year: pl.Expr) -> pl.Expr:
    """A row's `principal` at its `rate` percent for so many calendar days, rounded once."""
    product = money.times(pl.col("principal") * days.cast(money.AMOUNT), pl.col("rate"), places=10)
    return money.divided(product, year * 100)


def days_out() -> pl.Expr:
    return (pl.col("repayment_date") - pl.col("start_date")).dt.total_days()


def repo_year(day: Day) -> pl.Expr:
    return money.lit(day.figure("repo_interest_days"))


def with_dates(day: Day, started: pl.DataFrame) -> pl.DataFrame:
    """First legs, with their `maturity_date` and `repayment_date`: unknown past the calendar."""
    key = ["security", "other_date"]
    dates = pl.DataFrame(
        [(*each, *_dates(day, *each)) for each in started.select(key).unique().rows()],
        schema={
            "security": pl.String,
            **dict.fromkeys(["other_date", "maturity_date", "repayment_date"], pl.Date),
        },
        orient="row",
    )
    return started.join(dates, on=key, nulls_equal=True)


def repayment_date(day: Day, maturity: date | None) -> date | None:
    with suppress(UnknownCalendar):
        return maturity and day.trading.shift(day.trading.on_or_after(maturity), 1)
    return None


def _dates(day: Day, security: str | None, stated: date | None) -> tuple[date | None, date | None]:
    maturity = stated if stated and stated > day.date else _by_code(day.date, security or "")
    repayment = repayment_date(day, maturity)
    # A closure that was announced later moves the maturity to the next trading day.
    return (day.trading.shift(repayment, -1) if repayment else maturity), repayment


def _by_code(traded: date, security: str) -> date | None:
    """Where the row gives no maturity, the code does: Shanghai's ends in its days."""
    in_shanghai = security.startswith("204") and security[3:6].isdigit()
    term = int(security[3:6]) if in_shanghai else _SHENZHEN_TERMS.get(security)
    return traded + timedelta(term) if term else None
