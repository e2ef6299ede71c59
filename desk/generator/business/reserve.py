"""The minimum reserve and the margin, each set anew once a month. The custodian's method is fixed.

The rates are today's, so a market that starts before October 2023 is not true in this.
"""

from collections import Counter
from datetime import date
from typing import Final

import polars as pl

from desk.generator.books import DUE, Books
from desk.generator.business.base import Business
from desk.generator.today import IS_REPO, ON_MAINLAND, Today
from desk.generator.units import decimal, share_of
from desk.generator.world import STYLES, World
from settlement.domain.clock import ONE_DAY

APPLIES_ON: Final = 6
"""The month's trading day."""

# Percent of the daily average, for bonds and for the rest.
RESERVE: Final = dict.fromkeys(["SH", "SZ", "BJ"], (10, 15))
MARGIN: Final = {"SH": (4, 14), "SZ": (2, 16)}

Figures = Counter[tuple[int, str, str, bool]]
"""By month, fund, market, and whether of bonds."""


class Reserve(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._buys: Figures = Counter()
        self._nets: Figures = Counter()
        self._opening_month = _month(world.opened)

    def open(self, books: Books, securities: pl.DataFrame) -> None:
        """Each fund has bought a thousandth of itself a day in each market, and of each class."""
        world, held = self.world, []
        days = len([day for day in self._days(self._opening_month) if day <= world.opened])
        funds = world.funds.select("fund", "preset", pl.col("size") * (pl.col("activity") > 0))
        for fund, preset, size in funds.rows():
            in_beijing = "beijing" in world.plan.business and "shares" in STYLES[preset].invests
            for market in ("SH", "SZ", "BJ")[: 2 + in_beijing]:
                for is_bond in (True, False):
                    self._buys[self._opening_month, fund, market, is_bond] = size * days // 1_000
                held.append(
                    (fund, market, f"reserve:{market}", size // 5_000, size * days // 1_000)
                )
        rows = pl.DataFrame(held, ["fund", "market", "account", "amount", "buys"], orient="row")
        books.post(rows.filter(pl.col("amount") > 0))
        self._opening_buys = rows.select(
            "fund",
            "market",
            month=pl.lit(f"{world.opened:%Y-%m}"),
            bond_buys=decimal("buys"),
            other_buys=decimal("buys"),
        )

    def opening_tables(self) -> dict[str, pl.DataFrame]:
        return {"opening-buys": self._opening_buys}

    def deal(self, today: Today) -> None:
        month = _month(today.date)
        if today.date != self._days(month)[APPLIES_ON - 1]:
            return
        if month > self._opening_month:
            limits = self._limits(self._buys, [month - 1], RESERVE)
            _adjust(today, "reserve", limits, "最低备付金调整")
        if month - 6 > self._opening_month:
            limits = self._limits(self._nets, [*range(month - 6, month)], MARGIN)
            _adjust(today, "margin", limits, "结算保证金调整")

    def close(self, today: Today) -> None:
        """Whoever pays in a repo has bought bonds."""
        is_trade = pl.col("business") == "trade"
        sums = (
            today.cleared.lazy()
            .filter(ON_MAINLAND, is_trade | IS_REPO, stage="cleared")
            .group_by("fund", "market", bonds=pl.col("is_bond") | IS_REPO)
            .agg(
                buys=-pl.col("amount").clip(upper_bound=0).sum(),
                net=pl.col("net").filter(is_trade).sum().abs(),
            )
        )
        for fund, market, is_bond, buys, net in sums.collect().iter_rows():
            self._buys[_month(today.date), fund, market, is_bond] += buys
            self._nets[_month(today.date), fund, market, is_bond] += net

    def _limits(
        self, figures: Figures, months: list[int], percent: dict[str, tuple[int, int]]
    ) -> dict[tuple[str, str], int]:
        weighted = Counter[tuple[str, str]]()
        for (month, fund, market, is_bond), amount in figures.items():
            if market in percent:
                weighted[fund, market] += amount * percent[market][not is_bond] * (month in months)
        days = sum(len(self._days(month)) for month in months)
        return {place: share_of(amount, 1, 100 * days) for place, amount in weighted.items()}

    def _days(self, month: int) -> list[date]:
        first, following = (date(n // 12, n % 12 + 1, 1) for n in (month, month + 1))
        return self.world.trading.open_days(first, following - ONE_DAY)


def _month(day: date) -> int:
    return day.year * 12 + day.month - 1


def _adjust(today: Today, kind: str, limits: dict[tuple[str, str], int], memo: str) -> None:
    held = {(fund, account): amount for fund, account, amount in today.books.balances.iter_rows()}
    dues = [
        (fund, account, held.get((fund, account), 0) - limit, today.date, memo, False, True)
        for (fund, market), limit in sorted(limits.items())
        for account in [f"{kind}:{market}"]
    ]
    moves = pl.DataFrame(dues, DUE, orient="row")
    today.books.post(moves.with_columns(-pl.col("amount")))
    today.books.owe(moves)
