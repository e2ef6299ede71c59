"""The money funds place a time deposit every Monday, for a fortnight."""

from datetime import timedelta

import polars as pl

from desk.generator.business.base import Business
from desk.generator.business.loans import Loans
from desk.generator.today import Today
from desk.generator.units import decimal
from desk.generator.world import BANK, World


class Deposits(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._deposits = Loans("定期存款", 360, account="deposit:" + pl.col("name"))

    def deal(self, today: Today) -> None:
        funds = self.world.of_presets("money-market").select("fund")
        until = self.world.trading.on_or_after(today.date + timedelta(14))
        placed = self._deposits.run(today, funds.clear() if today.date.weekday() else funds, until)
        today.table(
            "deposits",
            placed.select(
                "fund",
                deposit_id="name",
                start_date="start_date",
                end_date="end_date",
                principal=decimal("principal"),
                rate=decimal("rate", 4),
                counterparty=pl.lit(BANK),
                withdrawable=False,
            ),
        )
