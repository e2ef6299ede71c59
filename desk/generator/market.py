"""The market, day by day."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Final

import polars as pl

from desk.generator.books import BALANCE, HOLDING, Books
from desk.generator.business import business_of
from desk.generator.clearing import book
from desk.generator.faults.errors import IS_HOLDING, Key, slips_on
from desk.generator.faults.planter import KINDS, Planter
from desk.generator.files import bank, manager, standing
from desk.generator.files.shanghai import write_shanghai
from desk.generator.files.shenzhen import write_shenzhen
from desk.generator.plan import Plan
from desk.generator.securities import drifted, with_accrual
from desk.generator.today import Today
from desk.generator.truth import Truth
from desk.generator.units import decimal, lookup, stacked, totals, worth
from desk.generator.world import World

_LISTED: Final = "^(?:bank|overdraft|registrar|(?:clearing|reserve|margin|deposit|shares):.*)$"
"""The accounts in a manager's table of balances."""


def generate(plan: Plan, folder: Path, faults: Mapping[str, int] | None = None) -> list[Truth]:
    """Write all of the plan's days, with so many faults of each kind in every one."""
    market = Market(plan, folder)
    return [market.next_day(faults) for _ in range(plan.days)]


class Market:
    """Writes `opening/` at once, and then a folder a day, named like 20260302."""

    def __init__(self, plan: Plan, folder: Path) -> None:
        self.world = world = World(plan)
        self.folder = folder
        self.opening = folder / "opening"
        self.business = business_of(world)
        self._books = Books()
        self._planter = Planter()
        self._days = iter(world.days)
        self._securities = with_accrual(world.securities, world.opened, world.days[0])
        self._open()

    def next_day(self, faults: Mapping[str, int] | None = None) -> Truth:
        """`faults` is how many to plant, by kind. A small day may not have room for them all."""
        asked = faults or {}
        if unknown := asked.keys() - {*KINDS}:
            raise ValueError(f"there is no such fault as {', '.join(sorted(unknown))}")
        self._today = today = self._dawn()
        for each in self.business:
            each.deal(today)
        self._planter.deal(today)
        self._securities = today.securities
        obligations = book(today)
        self._check_funded(today)
        today.settled = self._books.settle(today.date)
        right = manager.records(today, today.cleared)
        self._books.post(manager.commissions(right))
        for each in self.business:
            each.close(today)

        write_shanghai(today)
        write_shenzhen(today)
        standing.write_prices(today.folder, today.date, today.securities)
        self._planter.in_balances(today, asked)
        self._write_statement(today)
        self._write_managers(today, today.folder, self._planter.in_trades(today, right, asked))
        for each in self.business:
            each.report(today)
        return self._truth(today, obligations)

    def correct(self, folder: Path) -> None:
        """The managers send the last day's files again, without that day's mistakes in trades."""
        today = self._today
        self._planter.forgive(today.date)
        folder.mkdir(parents=True, exist_ok=True)
        self._write_managers(today, folder, manager.records(today, today.cleared))

    def _open(self) -> None:
        world, books = self.world, self._books
        books.post(world.funds.select("fund", account=pl.lit("bank"), amount="usual_cash"))
        held = lookup(lookup(world.universe, world.funds, "fund"), world.securities, "security")
        each = (pl.col("size") - pl.col("usual_cash")) // pl.len().over("fund")
        lots = each // worth(pl.col("lot"), pl.col("close"))
        books.hold(held.with_columns(quantity=lots * pl.col("lot")))
        for business in self.business:
            business.open(books, self._securities)
        self.opening.mkdir(parents=True, exist_ok=True)
        standing.write_terms(self.opening, world, self.business)
        standing.write_opening(self.opening, world, books)
        for business in self.business:
            for name, rows in business.opening_tables().items():
                rows.write_csv(self.opening / f"{name}.csv")
        standing.write_securities(self.opening, world)
        standing.write_lists(self.opening, world)
        standing.write_prices(self.opening, world.opened, self._securities)

    def _dawn(self) -> Today:
        world, day = self.world, next(self._days)
        folder = self.folder / f"{day:%Y%m%d}"
        folder.mkdir(exist_ok=True)
        prices = drifted(self._securities, world.plan.dice("prices", day))
        securities = with_accrual(prices, day, world.trading.shift(day, 1))
        return Today(world, self._books, day, folder, securities)

    def _check_funded(self, today: Today) -> None:
        """Only the funds of `defaults` have their overdraft worked out."""
        funds = lookup(self.world.of_presets().select("fund"), self._books.spendable, "fund")
        oversold = self._books.holdings.filter(pl.col("quantity") < 0)
        for fund in (*funds.filter(pl.col("spendable") < 0)["fund"], *oversold["fund"]):
            raise RuntimeError(f"{fund} ran short on {today.date}: choose another seed")

    def _write_statement(self, today: Today) -> None:
        lines = self._planter.in_statement(today, bank.lines_of(today))
        slips = slips_on(self._planter.faults, "bank", today.date)
        both = pl.concat([self._books.balances.filter(account="bank"), slips])
        bank.write_statement(today, lines, both.group_by("fund").agg(bank=pl.col("amount").sum()))

    def _write_managers(self, today: Today, folder: Path, recorded: pl.DataFrame) -> None:
        slips = slips_on(self._planter.faults, "manager", today.date)
        held = slips.filter(IS_HOLDING).select("fund", security="account", quantity="amount")
        holdings = stacked([self._books.holdings, held], HOLDING)
        holdings = totals(holdings, "fund", "security", of="quantity")
        cash = stacked([self._books.accounts, slips.filter(~IS_HOLDING)], BALANCE)
        key = ["fund", "account"]
        balances = manager.as_balances(
            self._listed(cash).group_by(key).agg(pl.col("amount").sum()).sort(key),
            holdings,
            *(each.figures(today, holdings, cash) for each in self.business),
        )
        manager.write_trades(folder, self.world, today.date, recorded)
        manager.write_balances(folder, self.world, today.date, balances)

    def _listed(self, balances: pl.DataFrame) -> pl.DataFrame:
        """Those of them that the fund's manager lists."""
        funds = self.world.funds.filter("lists_clearing")["fund"].implode()
        unsettled = pl.col("account").str.starts_with("clearing:")
        listed = pl.col("account").str.contains(_LISTED) | IS_HOLDING
        return balances.filter(listed, ~unsettled | pl.col("fund").is_in(funds))

    def _truth(self, today: Today, obligations: pl.DataFrame) -> Truth:
        books = self._books
        cash = books.accounts
        return Truth(
            today.date,
            today.folder,
            today.decisions,
            obligations,
            books.holdings,
            totals(cash, "fund", "account").select("fund", "account", balance=decimal("amount")),
            tuple(self._planter.faults),
            frozenset(self._differences(today)),
        )

    def _differences(self, today: Today) -> Iterator[Key]:
        area = pl.when(IS_HOLDING).then(pl.lit("securities")).otherwise(pl.lit("cash"))
        for party in ("manager", "bank"):
            slips = self._listed(slips_on(self._planter.faults, party, today.date))
            yield from map(Key._make, slips.select("fund", area, "account").iter_rows())
