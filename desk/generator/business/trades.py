"""Guaranteed trades in shares, bonds and ETFs: orders, most of them filled in several parts."""

from typing import Final

import numpy as np
import polars as pl

from desk.generator.business.base import Business
from desk.generator.dealing import priced, within_holdings
from desk.generator.plan import Dice
from desk.generator.securities import IS_BOND, on_tick
from desk.generator.today import Today
from desk.generator.units import lookup, share_of, worth

MOST_FILLS: Final = 8
TURNOVER_PERCENT: Final = 2
"""Of the fund, on a usual day."""


class Trades(Business):
    def deal(self, today: Today) -> None:
        if self.world.plan.rows:
            dice = today.dice("trades")
            fills = _fills(today, dice, self._orders(today, dice))
            today.clear(priced(today, today.numbered(within_holdings(today, fills)), today.next))

    def _orders(self, today: Today, dice: Dice) -> pl.DataFrame:
        rows = self.world.plan.rows
        ends = np.minimum(dice.geometric(0.4, rows), MOST_FILLS).cumsum()
        parts = np.diff([0, *ends[ends < rows], rows])
        funds = lookup(self.world.funds, today.books.spendable, "fund")
        choices = lookup(self.world.universe, funds.select("fund", "activity"), "fund")
        odds = choices.select(pl.col("activity") / pl.len().over("fund")).to_series().to_numpy()
        picked = choices[dice.choice(len(odds), len(parts), p=odds / odds.sum())]
        matured = today.securities.filter("matured")["security"].implode()
        # A fund with more than its usual cash buys more often than it sells.
        buys = pl.Series(dice.random(len(parts))) * 2 * pl.col("usual_cash") < pl.col("spendable")
        fills = pl.col("fills").clip(lower_bound=20)
        return lookup(picked, funds, "fund").select(
            "fund",
            security=pl.when(pl.col("security").is_in(matured))
            .then(pl.lit(today.securities["security"][0]))
            .otherwise("security"),
            order=pl.int_range(pl.len()),
            side=pl.when(buys).then(pl.lit("buy")).otherwise(pl.lit("sell")),
            parts=pl.Series(parts),
            usual_fill=pl.col("size") * TURNOVER_PERCENT // (100 * fills),
            away=pl.Series(dice.integers(-100, 101, len(parts))),
        )


def _fills(today: Today, dice: Dice, orders: pl.DataFrame) -> pl.DataFrame:
    """An order is placed within 1% of a share's close, and each fill a few ticks from that."""
    quotes = today.securities.select("security", "close", "lot", "tick", "maturity")
    fills = lookup(orders, quotes, "security")[np.repeat(orders["order"], orders["parts"])]
    scale = pl.when(IS_BOND).then(1_000_000).otherwise(10_000).cast(pl.Int64)
    placed = share_of(pl.col("close"), scale + pl.col("away"), scale)
    ticks = pl.Series(dice.integers(0, 3, fills.height))
    value = pl.col("usual_fill") * pl.Series(dice.integers(10, 190, fills.height)) // 100
    lots = (value // worth(pl.col("lot"), pl.col("close"))).clip(lower_bound=1)
    return fills.select(
        "fund",
        "security",
        "order",
        "side",
        price=on_tick(placed + ticks * pl.col("tick")),
        traded=lots * pl.col("lot"),
    )
