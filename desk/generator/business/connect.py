"""Stock Connect through both markets: dealt in Hong Kong dollars, and settled in yuan on T+2."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Final

import polars as pl

from desk.generator.books import Books
from desk.generator.business.base import Business
from desk.generator.dealing import within_holdings
from desk.generator.files.connect import write_through_shanghai, write_through_shenzhen
from desk.generator.securities import share
from desk.generator.today import FEES, SIGN, Today
from desk.generator.units import (
    POINT,
    YUAN,
    at_rate,
    decimal,
    lookup,
    share_of,
    worth,
)
from desk.generator.world import World

SHARES: Final = {"HK-SH": ["09001.HK", "09002.HK"], "HK-SZ": ["09003.HK", "09004.HK"]}
HKD: Final = 9_100
"""Yuan for one dollar, as a price."""

# Hong Kong's stamp duty, trading fee, settlement fee and levy.
RATES: Final = dict(
    zip(FEES, map(Decimal, ["0.001", "0.0000565", "0.000042", "0.000027"]), strict=True)
)
PORTFOLIO_FEE: Final = 80
"""Millionths a year."""
RISK_FUNDS: Final = 120_000 * YUAN
CYCLE: Final = 10
"""In trading days."""


class Connect(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        dice = world.plan.dice("connect")
        world.list(
            {**share(dice, security, "connect"), "market": market, "exchange_rate": HKD}
            for market, securities in SHARES.items()
            for security in securities
        )
        listed = world.securities.filter(group="connect").select("security")
        self._choices = world.of_presets("equity").select("fund").join(listed, how="cross")

    def terms(self, fund: Mapping[str, Any]) -> Mapping[str, object]:
        accounts = {"HK-SH": [fund["SH"]], "HK-SZ": [fund["SZ"]]}
        return {"securities_accounts": accounts} if fund["preset"] == "equity" else {}

    def open(self, books: Books, securities: pl.DataFrame) -> None:
        books.hold(self._choices.with_columns(quantity=50_000))

    def deal(self, today: Today) -> None:
        calendar = self.world.standing.connect
        if calendar.is_open(today.date):
            self._trade(today, calendar.shift(today.date, 2))
            self._charge_and_pay(today, calendar.shift(today.date, 1))
            self._call_risk_funds(today, calendar.shift(today.date, 1))

    def _trade(self, today: Today, settles: date) -> None:
        dice, count = today.dice("connect"), self._choices.height
        orders = self._choices.with_columns(
            order=pl.int_range(pl.len()),
            side=pl.Series(dice.choice(["buy", "sell"], count)),
            traded=pl.Series(dice.integers(1, 20, count) * 500),
        ).filter(dice.random(count) < 0.6)
        quotes = today.securities.select("security", "market", price="close")
        gross = worth(pl.col("traded"), pl.col("price"))
        rows = (
            lookup(today.numbered(within_holdings(today, orders)), quotes, "security")
            .with_columns(
                business=pl.lit("trade"),
                stage=pl.lit("cleared"),
                quantity=SIGN * pl.col("traded"),
                amount=-SIGN * gross,
                settle_date=settles,
                **{fee: at_rate(gross, rate) for fee, rate in RATES.items()},
            )
            .with_columns(foreign_net=pl.col("amount") - pl.sum_horizontal(FEES))
        )
        today.clear(_in_yuan(rows))

    def report(self, today: Today) -> None:
        if self.world.standing.connect.is_open(today.date):
            write_through_shanghai(today)
            write_through_shenzhen(today)

    def _charge_and_pay(self, today: Today, settles: date) -> None:
        """Shenzhen's daily portfolio fee, and now and then a dividend."""
        held = lookup(today.held_in("HK-SZ"), today.securities, "security")
        value = worth(pl.col("quantity"), pl.col("close"))
        fees = held.group_by("fund", maintain_order=True).agg(
            amount=-share_of(value.sum(), PORTFOLIO_FEE, 1_000_000 * 365),
            business=pl.lit("portfolio_fee"),
        )
        dividends = held.filter(today.number % CYCLE == 2).with_columns(
            amount=worth(pl.col("quantity"), pl.col("close") // 200), business=pl.lit("dividend")
        )
        for rows in (fees, dividends.drop("quantity")):
            cleared = today.numbered(rows).with_columns(
                market=pl.lit("HK-SZ"), stage=pl.lit("cleared"), settle_date=settles
            )
            today.clear(_in_yuan(cleared.with_columns(foreign_net="amount")))

    def _call_risk_funds(self, today: Today, settles: date) -> None:
        """Shanghai calls for them, and two days later gives them back."""
        if (amount := {1: -RISK_FUNDS, 3: RISK_FUNDS}.get(today.number % CYCLE)) is None:
            return
        funds = self.world.of_presets("equity").select("fund", amount=pl.lit(amount, pl.Int64))
        if amount > 0:
            held = today.books.balances.filter(pl.col("amount") > 0, account="margin:HK-SH")
            funds = funds.join(held, on="fund", how="semi", maintain_order="left")
        today.books.post(funds.with_columns(-pl.col("amount"), account=pl.lit("margin:HK-SH")))
        due = {"account": pl.lit("clearing:HK-SH"), "memo": pl.lit("港股通风控资金")}
        today.books.owe(funds.with_columns(moves_on=settles, **due))
        called = {"market": pl.lit("HK-SH"), "risk_funds": decimal("amount")}
        today.table("risk-funds", funds.select("fund", pl.lit(today.date).alias("date"), **called))


def _in_yuan(rows: pl.DataFrame) -> pl.DataFrame:
    net = pl.col("foreign_net")
    return rows.with_columns(exchange_rate=HKD, net=net.sign() * share_of(net.abs(), HKD, POINT))
