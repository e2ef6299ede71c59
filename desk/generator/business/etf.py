"""The funds of funds create units of a Shanghai ETF from a basket of shares, and redeem them."""

from typing import Final

import polars as pl

from desk.generator.books import Books
from desk.generator.business.base import Business
from desk.generator.securities import etf, share
from desk.generator.today import Today
from desk.generator.units import worth
from desk.generator.world import World

ETF: Final = "512999.SH"
BASKET: Final = {"603001.SH": 3_000, "603002.SH": 2_000, "603003.SH": 1_000}
UNITS: Final = 300_000
CYCLE: Final = 4
"""In trading days: a creation, and two days later its redemption."""


class Etf(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        dice = world.plan.dice("etf")
        world.list([etf(dice, ETF, "basket"), *(share(dice, code, "basket") for code in BASKET)])
        self._funds = world.of_presets("fund-of-funds").select("fund")

    def open(self, books: Books, securities: pl.DataFrame) -> None:
        basket = pl.DataFrame({"security": [*BASKET], "quantity": [*BASKET.values()]})
        books.hold(self._funds.join(basket, how="cross"))

    def deal(self, today: Today) -> None:
        sign = {0: 1, 2: -1}.get(today.number % CYCLE)
        if sign is None:
            return
        closes = dict(today.securities.filter(group="basket").select("security", "close").rows())
        delivered = sum(worth(quantity, closes[code]) for code, quantity in BASKET.items())
        legs = [
            ("etf_units", ETF, sign * UNITS, 0),
            *(("etf_basket", code, -sign * quantity, 0) for code, quantity in BASKET.items()),
            ("etf_cash", ETF, 0, sign * (delivered - worth(UNITS, closes[ETF]))),
        ]
        order = pl.DataFrame(legs, ["business", "security", "quantity", "amount"], orient="row")
        rows = self._funds.join(order, how="cross", maintain_order="left_right")
        today.clear(
            today.numbered(rows).with_columns(
                market=pl.lit("SH"),
                stage=pl.lit("cleared"),
                side=pl.when(pl.col("quantity") < 0).then(pl.lit("sell")).otherwise(pl.lit("buy")),
                traded=pl.col("quantity").abs(),
                net="amount",
                settle_date=today.next,
            )
        )
