"""Central parity rates, and what the funds that our funds hold have published."""

from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.prices import last_close
from projections.projection import carried, derived
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.money import PRICE, YUAN
from settlement.domain.tables.registrar import REGISTRAR_NAVS
from settlement.domain.tables.valuation import EXCHANGE_RATES, PUBLISHED_INCOME

_RATE: Final[Columns] = {"currency": pl.String, "central_parity": PRICE, "day": pl.Date}
_NAV: Final[Columns] = {"fund_code": pl.String, "nav": PRICE, "day": pl.Date}
_INCOME: Final[Columns] = {"fund_code": pl.String, "income_per_10k": PRICE}


@carried("exchange_rates", empty(_RATE))
def latest_rates(day: Day) -> pl.DataFrame:
    return _latest(latest_rates.before(day), day.rows(EXCHANGE_RATES), _RATE)


@carried("fund_navs", empty(_NAV))
def latest_navs(day: Day) -> pl.DataFrame:
    """From the registrars' NAV files."""
    came = day.rows(REGISTRAR_NAVS)
    return _latest(latest_navs.before(day), came.filter(pl.col("nav") > 0), _NAV)


@derived
def exchange_rates(day: Day) -> pl.DataFrame:
    """`currency, central_parity`: the day's own, never an older one. The yuan's is 1."""
    yuan = frame([{"currency": YUAN, "central_parity": Decimal(1)}], _RATE)
    current = latest_rates(day).filter(pl.col("day") >= last_close(day))
    return stack([yuan, current], _RATE).drop("day")


def daily_income(day: Day) -> pl.DataFrame:
    """`fund_code, income_per_10k` of each money fund that has published the day's."""
    published = day.rows(PUBLISHED_INCOME).filter(day=day.date)
    codes = {
        f"{fund.code}/{name}": code
        for fund in day.terms.funds.values()
        for name, code in fund.identity.share_classes.items()
    }
    own = pl.format("{}/{}", "fund", "share_class").replace_strict(
        codes, default=pl.col("fund"), return_dtype=pl.String
    )
    # Of several classes under one code, nothing says which is held.
    single = published.with_columns(fund_code=own).unique("fund_code", keep="none")
    filed = day.rows(REGISTRAR_NAVS).filter(day=day.date).drop_nulls("income_per_10k")
    return stack([single, filed.sort("source")], _INCOME).unique("fund_code", keep="first")


def _latest(before: pl.DataFrame, came: pl.DataFrame, columns: Columns) -> pl.DataFrame:
    if came.is_empty():
        return before
    key = next(iter(columns))
    return stack([before, came.sort("day", "source")], columns).unique(key, keep="last").sort(key)
