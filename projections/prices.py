"""Each security's latest close, valuation and accrued interest, with their dates."""

from datetime import date
from typing import Final

import polars as pl

from projections.day import Day
from projections.projection import carried, derived
from settlement.domain.calendar import Calendar
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.money import PRICE
from settlement.domain.tables.market import PRICES

_FIGURES: Final = ("close", "valuation", "accrued_interest")

LATEST: Final[Columns] = {
    "security": pl.String,
    "close": PRICE,
    "close_date": pl.Date,
    "valuation": PRICE,  # the third party's clean price
    "valuation_date": pl.Date,
    "accrued_interest": PRICE,  # for one 张
    "accrued_interest_date": pl.Date,
}

_MARKET: Final = pl.col("security").str.split(".").list.last()
_NEWEST: Final = pl.max_horizontal(f"{figure}_date" for figure in _FIGURES)


@carried("prices", empty(LATEST))
def latest_prices(day: Day) -> pl.DataFrame:
    """A row a security. Until the market closes, the day's own prices are not known."""
    came = day.rows(PRICES)
    if day.now < day.at(day.hour("market_close")):
        came = came.filter(pl.col("day") < day.date)
    if came.is_empty():
        return latest_prices.before(day)
    # On one day the valuer's figure comes last, so it wins over the exchange's.
    dated = came.sort("day", "source").with_columns(
        pl.when(pl.col(figure).is_not_null()).then("day").alias(f"{figure}_date")
        for figure in _FIGURES
    )
    return (
        stack([latest_prices.before(day), dated], LATEST)
        .group_by("security")
        .agg(pl.all().last(ignore_nulls=True))
        .sort("security")
    )


@derived
def prices(day: Day) -> pl.DataFrame:
    """The latest prices, each with its `market` (the code's suffix) and whether it is `stale`.

    A suspended share keeps its last close. A price is stale only if none came for its market.
    """
    latest = latest_prices(day).with_columns(market=_MARKET)
    return latest.with_columns(stale=~pl.col("market").is_in(sorted(priced_markets(day))))


@derived
def priced_markets(day: Day) -> frozenset[str]:
    """The suffixes, such as `SH`, for which prices came on the day, or on the last open one."""
    newest = latest_prices(day).group_by(market=_MARKET).agg(on=_NEWEST.max())
    return frozenset(
        market
        for market, on in newest.rows()
        if on and on >= last_close(day, day.standing.connect if market == "HK" else day.trading)
    )


def last_close(day: Day, calendar: Calendar | None = None) -> date:
    """The trading day whose prices value this moment."""
    calendar = calendar or day.trading
    closed = calendar.is_open(day.date) and day.now >= day.at(day.hour("market_close"))
    return day.date if closed else calendar.shift(day.date, -1)
