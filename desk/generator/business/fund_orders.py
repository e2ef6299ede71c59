"""The funds of funds buy an unlisted fund and redeem it. Each order is confirmed the next day."""

from typing import Final

import polars as pl

from desk.generator.business.base import Business
from desk.generator.securities import etf
from desk.generator.today import Today
from desk.generator.units import decimal, worth
from desk.generator.world import World

HELD: Final = "009901.OF"
BOUGHT, REDEEMED = 1_000_000, 600_000
CYCLE: Final = 5
"""In trading days."""


class FundOrders(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        listing = etf(world.plan.dice("unlisted"), HELD, "unlisted")
        world.list(
            [{**listing, "type": "fund", "name": "示例基金", "issuer": "示例基金", "tick": 1}]
        )
        self._funds = world.of_presets("fund-of-funds").select("fund", security=pl.lit(HELD))
        self._order = pl.DataFrame()

    def deal(self, today: Today) -> None:
        books = today.books
        match today.number % CYCLE:
            case 0:
                self._apply(today, "purchase", BOUGHT)
                paid = self._order.with_columns(account=pl.lit("fund_purchases"))
                books.post(paid)
                books.owe(
                    _due(paid.with_columns(-pl.col("amount"), moves_on=today.date), "基金申购")
                )
                _write(today, self._order.drop("shares"))
            case 1:
                books.post(
                    self._order.with_columns(-pl.col("amount"), account=pl.lit("fund_purchases"))
                )
                books.hold(self._order.with_columns(quantity="shares"))
                _write(today, self._order.with_columns(confirm_date=today.date))
            case 2:
                self._apply(today, "redemption", REDEEMED)
            case 3:
                confirmed = self._order.with_columns(
                    confirm_date=today.date, settle_date=today.next
                )
                books.hold(confirmed.with_columns(quantity=-pl.col("shares")))
                owed = confirmed.with_columns(account=pl.lit("fund_proceeds"), moves_on=today.next)
                books.owe(_due(owed, "基金赎回款"))
                _write(today, confirmed)

    def _apply(self, today: Today, business: str, shares: int) -> None:
        nav: int = today.securities.filter(security=HELD)["close"].item()
        self._order = self._funds.with_columns(
            order_id=pl.lit(f"F{today.date:%y%m%d}"),
            apply_date=today.date,
            business=pl.lit(business),
            amount=pl.lit(worth(shares, nav), pl.Int64),
            shares=shares,
        )


def _due(rows: pl.DataFrame, memo: str) -> pl.DataFrame:
    return rows.with_columns(memo=pl.lit(memo), alone=True)


def _write(today: Today, orders: pl.DataFrame) -> None:
    today.table("fund-orders", orders.with_columns(decimal("amount")))
