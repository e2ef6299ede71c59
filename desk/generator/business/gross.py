"""Private bonds, which settle item by item on the day: a notice, and then its result."""

from datetime import timedelta

import numpy as np
import polars as pl

from desk.generator.business.base import Business
from desk.generator.dealing import priced, within_holdings
from desk.generator.securities import bond
from desk.generator.today import Today
from desk.generator.world import World

PRIVATE = [
    f"{first + n}.{market}" for first, market in [(135001, "SH"), (118001, "SZ")] for n in (0, 1)
]


class Gross(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        dice, maturity = world.plan.dice("private bonds"), world.days[-1] + timedelta(700)
        world.list(
            bond(dice, security, "private", maturity, "corporate_bond") for security in PRIVATE
        )

    def deal(self, today: Today) -> None:
        dice = today.dice("gross")
        funds = self.world.of_presets("hybrid")["fund"]
        count = len(funds)
        fills = pl.DataFrame(
            {
                "fund": funds,
                "security": dice.choice(PRIVATE, count),
                "side": dice.choice(["buy", "sell"], count, p=[0.2, 0.8]),
                "traded": dice.integers(1, 20, count) * 500,
                "order": np.arange(count),
            }
        )
        if not count:
            return
        items = priced(today, today.numbered(within_holdings(today, fills)), today.date)
        fails = pl.Series(dice.random(count) < 0.25) & ("failures" in self.world.plan.business)
        outcome = pl.when(fails).then(pl.lit("failed")).otherwise(pl.lit("result"))
        today.clear(items.with_columns(stage=pl.lit("notice")))
        today.clear(items.with_columns(stage=outcome))
