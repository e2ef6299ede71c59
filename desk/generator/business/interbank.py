"""The interbank market, where each deal settles by itself: bonds, and repo lending."""

from datetime import timedelta
from typing import Final

import polars as pl

from desk.generator.books import Books
from desk.generator.business.base import Business
from desk.generator.business.loans import Loans
from desk.generator.dealing import priced, within_holdings
from desk.generator.securities import bond
from desk.generator.today import Today
from desk.generator.units import decimal, worth
from desk.generator.world import BANK, World

# A depository pays a day's receipts in one sum. A fund here has one a day at most.
BOND: Final = "259901.IB"


class Interbank(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        maturity = world.days[0] + timedelta(365 * 3 + 14)
        world.list(
            [bond(world.plan.dice("interbank"), BOND, "interbank", maturity, "policy_bank_bond")]
        )
        self._traders = world.of_presets("bond-index").select("fund", security=pl.lit(BOND))
        self._repos = Loans("银行间回购", 365, account=pl.lit("repo:IB"))

    def open(self, books: Books, securities: pl.DataFrame) -> None:
        books.hold(self._traders.with_columns(quantity=100_000))

    def deal(self, today: Today) -> None:
        self._trade(today)
        lenders = self.world.of_presets("money-market").select("fund")
        # Overnight, or over a weekend or holiday.
        lent = self._repos.run(today, lenders, until=today.next)
        today.table(
            "interbank-repos",
            lent.select(
                "fund",
                trade_id="name",
                trade_date="start_date",
                direction=pl.lit("lend"),
                principal=decimal("principal"),
                rate=decimal("rate", 4),
                end_date="end_date",
                depository=pl.lit("SHCH"),
                counterparty=pl.lit(BANK),
            ),
        )

    def report(self, today: Today) -> None:
        held = today.held_in("IB")
        stated = held.select(
            "fund", date=today.date, account="security", external_balance="quantity"
        )
        today.table("depository-statement", stated)
        clean = worth(pl.col("traded"), pl.col("price"))
        today.table(
            "interbank-trades",
            today.cleared.filter(market="IB", business="trade").select(
                "fund",
                "trade_id",
                trade_date=today.date,
                security="security",
                side="side",
                quantity="traded",
                amount=decimal(clean),
                accrued_interest=decimal(pl.col("amount").abs() - clean),
                depository=pl.lit("CCDC"),
                counterparty=pl.lit(BANK),
                settle_days=0,
            ),
        )
        coupons = today.cleared.filter(market="IB", business="coupon")
        paid = coupons.select(
            "fund", date="settle_date", security="security", coupon=decimal("net")
        )
        today.table("interbank-income", paid)

    def _trade(self, today: Today) -> None:
        dice, count = today.dice("interbank"), self._traders.height
        orders = self._traders.with_columns(
            order=pl.int_range(pl.len()),
            side=pl.lit("sell" if today.number % 2 else "buy"),
            traded=pl.Series(dice.integers(1, 4, count) * 10_000),
        )
        trades = priced(today, today.numbered(within_holdings(today, orders)), today.date)
        # Unlike an exchange's, its trade numbers do not start again each day.
        dated = pl.col("trade_id", "order") + int(f"{today.date:%Y%m%d}") * 10**8
        today.clear(trades.with_columns(dated, stage=pl.lit("result")))
