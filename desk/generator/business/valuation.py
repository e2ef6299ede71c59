"""Each fund's shares, fees and NAV. Every fund has one class, A."""

from collections.abc import Mapping
from datetime import date
from typing import Any, Final

import polars as pl

from desk.generator.books import BALANCE, Books
from desk.generator.business.base import Business
from desk.generator.today import Today
from desk.generator.units import POINT, decimal, lookup, share_of, stacked, worth
from desk.generator.world import World
from settlement.domain.clock import ONE_DAY, days

SHARES: Final = "shares:A"

# Basis points a year: management, custody, and class A's sales service.
FEES: Final = {
    "equity": (120, 20),
    "hybrid": (60, 15),
    "bond-index": (15, 5),
    "money-market": (18, 5, 25),
    "fund-of-funds": (100, 20),
}
_AT_PAR: Final = pl.col("preset") == "money-market"


class Valuation(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._valued_on = world.opened
        self._net_assets = pl.DataFrame()

    def terms(self, fund: Mapping[str, Any]) -> Mapping[str, object]:
        # That preset leaves the fee to the fund's contract.
        own = {"management_fee": "0.0015"} if fund["preset"] == "bond-index" else {}
        return {"share_classes": {"A": fund["fund"]}, **own}

    def open(self, books: Books, securities: pl.DataFrame) -> None:
        """Call this last. Shares are issued so that a NAV starts between 1 and 1.5."""
        funds = self._valued(books.holdings, books.accounts, securities)
        nav = pl.Series(self.world.plan.dice("nav").integers(POINT, 15_000, funds.height))
        nav_at_start = pl.when(_AT_PAR).then(POINT).otherwise(nav)
        shares = share_of(pl.col("net_assets"), POINT, nav_at_start)
        books.post(funds.select("fund", account=pl.lit(SHARES), amount=shares))
        self._strike(books, securities, self.world.opened)

    def deal(self, today: Today) -> None:
        """Every calendar day's fees, on the last valuation day's net assets."""
        accrued = {
            fund: -sum(
                share_of(net_assets, points, 10_000 * _days_in(day.year))
                for day in days(self._valued_on + ONE_DAY, today.date)
                for points in FEES[preset]
            )
            for fund, preset, net_assets in self._net_assets.rows()
        }
        owed = pl.DataFrame({"fund": [*accrued], "amount": [*accrued.values()]})
        today.books.post(owed.with_columns(account=pl.lit("fees")))

    def close(self, today: Today) -> None:
        self._strike(today.books, today.securities, today.date)

    def figures(self, today: Today, holdings: pl.DataFrame, accounts: pl.DataFrame) -> pl.DataFrame:
        funds = self._with_nav(self._valued(holdings, accounts, today.securities), accounts)
        figures = funds.filter(~_AT_PAR).select(
            "fund",
            decimal("net_assets").cast(pl.String),
            decimal("unit_nav", 4).cast(pl.String),
        )
        return figures.unpivot(index="fund", variable_name="account", value_name="balance")

    def _strike(self, books: Books, securities: pl.DataFrame, day: date) -> None:
        funds = self._valued(books.holdings, books.accounts, securities)
        self._valued_on, self._net_assets = day, funds
        navs = self._with_nav(funds, books.accounts).select("fund", "unit_nav")
        books.unit_navs[day] = dict(navs.iter_rows())

    def _valued(
        self, holdings: pl.DataFrame, accounts: pl.DataFrame, securities: pl.DataFrame
    ) -> pl.DataFrame:
        quantity = pl.col("quantity")
        value = worth(quantity.abs(), pl.col("close")) + worth(quantity.abs(), pl.col("accrued"))
        held = lookup(holdings, securities, "security").with_columns(
            amount=quantity.sign() * share_of(value, pl.col("exchange_rate"), POINT)
        )
        parts = stacked([held, accounts.filter(pl.col("account") != SHARES)], BALANCE)
        sums = parts.group_by("fund").agg(net_assets=pl.col("amount").sum())
        return lookup(self.world.funds.select("fund", "preset"), sums, "fund")

    def _with_nav(self, funds: pl.DataFrame, accounts: pl.DataFrame) -> pl.DataFrame:
        nav = share_of(pl.col("net_assets"), POINT, pl.col("amount"))
        return lookup(funds, accounts.filter(account=SHARES), "fund").with_columns(
            unit_nav=pl.when(_AT_PAR).then(POINT).otherwise(nav)
        )


def _days_in(year: int) -> int:
    return (date(year + 1, 1, 1) - date(year, 1, 1)).days
