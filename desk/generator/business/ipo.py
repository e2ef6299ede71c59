"""A new issue in Shanghai: allotted and paid for on one day, and registered some days later."""

from typing import Final

import polars as pl

from desk.generator.business.base import Business
from desk.generator.securities import share
from desk.generator.today import Today
from desk.generator.units import worth
from desk.generator.world import World

LISTED: Final = "605938.SH"
ALLOTMENT_CODE: Final = "707938"
PAID_ON, REGISTERED_ON = 1, 4
"""The days' numbers."""


class Ipo(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        dice = world.plan.dice("ipo")
        issue = share(dice, LISTED, "new")
        world.list([issue])
        funds = world.of_presets("equity", "hybrid").select("fund")
        self._allotted = funds.with_columns(
            market=pl.lit("SH"),
            security=pl.lit(LISTED),
            quantity=pl.Series(dice.integers(2, 40, funds.height) * 500),
            price=pl.lit(issue["close"], pl.Int64),
        )

    def deal(self, today: Today) -> None:
        if today.number == PAID_ON:
            cost = -worth(pl.col("quantity"), pl.col("price"))
            items = today.numbered(self._allotted).with_columns(
                business=pl.lit("ipo"),
                dealt_as=pl.lit(ALLOTMENT_CODE),
                side=pl.lit("buy"),
                traded="quantity",
                full_price="price",
                amount=cost,
                net=cost,
                settle_date=today.date,
            )
            for stage in ("notice", "result"):
                today.clear(items.with_columns(stage=pl.lit(stage)))
            today.books.set_apart(self._allotted)
        elif today.number == REGISTERED_ON:
            listing = {"business": pl.lit("listing"), "stage": pl.lit("moved")}
            today.clear(self._allotted.with_columns(**listing))
            today.books.set_apart(self._allotted.with_columns(-pl.col("quantity")))
