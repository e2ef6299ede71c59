"""What does not change: the funds, their habits, and what each invests in."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from desk.generator.plan import Plan
from desk.generator.securities import SECURITY, Listing, listed
from desk.generator.units import YUAN
from settlement.domain.standing import Standing
from settlement.domain.terms.rules import Rule


class Style(NamedTuple):
    label: str
    activity: int
    """How much it trades, beside the others."""
    invests: Mapping[str, int]
    """Percent of its securities, by group."""


STYLES: Final = {
    "equity": Style("股票", 12, {"shares": 96, "bills": 4}),
    "hybrid": Style("混合", 4, {"shares": 28, "bonds": 52, "bills": 20}),
    "bond-index": Style("债券", 2, {"index": 88, "bills": 12}),
    "money-market": Style("货币", 1, {"bills": 100}),
    "fund-of-funds": Style("FOF", 1, {"etfs": 96, "bills": 4}),
}

HABITS: Final = (
    "by_order",  # the manager records an order where CSDC has its fills
    "numbered",  # ... gives trade numbers
    "gives_fees",
    "clean_bonds",  # ... gives a bond's amount without its accrued interest
    "lists_clearing",  # ... lists what is cleared and not yet settled
    "one_line",  # the bank shows the day's markets in one line
)
BANK: Final = "示例银行"
"""The other side of every interbank deal and deposit."""
FUNDS_A_MANAGER: Final = 50
CASH_PERCENT: Final = 12


class World:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.standing = Standing()
        self.trading = self.standing.trading
        self.opened = self.trading.shift(plan.first, -1)
        self.days = [self.trading.shift(self.opened, 1)]
        while len(self.days) < plan.days:
            self.days.append(self.trading.shift(self.days[-1], 1))
        self.funds = _funds(plan)
        count = min(max(plan.rows // 50, 60), 4_000)
        self.securities = pl.DataFrame(schema=SECURITY)
        self.list(listed(plan.dice("securities"), count, self.days[0], self.days[-1]))

    def list(self, securities: Iterable[Listing]) -> None:
        self.securities = pl.concat([self.securities, pl.DataFrame([*securities], SECURITY)])

    def of_presets(self, *presets: str) -> pl.DataFrame:
        """Those that do business: of any preset, if none is named."""
        return self.funds.filter(
            pl.col("preset").is_in(presets or [*STYLES]), pl.col("activity") > 0
        )

    def add_idle_fund(self, preset: str, cash: int) -> str:
        """One that opens with cash alone, and does only what the caller has it do."""
        fund = (
            _funds(replace(self.plan, funds=self.funds.height + 1))
            .tail(1)
            .with_columns(
                name=pl.lit(_name(preset, self.funds.height)),
                preset=pl.lit(preset),
                **dict.fromkeys(["activity", "fills"], pl.lit(0, pl.Int64)),
                **dict.fromkeys(["size", "usual_cash"], pl.lit(cash, pl.Int64)),
            )
        )
        self.funds = pl.concat([self.funds, fund])
        return str(fund["fund"].item())

    def rate(self, rule: str, day: date) -> Decimal:
        value = self.standing.on(day).blocks(Rule)[rule].value
        assert isinstance(value, Decimal)
        return value

    @cached_property
    def codes(self) -> frozenset[str]:
        return frozenset(self.securities["security"])

    @cached_property
    def stablemates(self) -> Mapping[int, Sequence[str]]:
        """Each manager's funds."""
        return dict(self.of_presets().group_by("manager").agg("fund").iter_rows())

    @cached_property
    def universe(self) -> pl.DataFrame:
        """The securities that each fund holds at the opening, and trades in."""
        dice = self.plan.dice("universe")
        groups = {
            str(group): rows["security"].to_numpy()
            for (group,), rows in self.securities.partition_by("group", as_dict=True).items()
        }
        chosen = []
        for preset, fills in self.of_presets().select("preset", "fills").rows():
            breadth = min(max(fills // 5, 25), 300)
            picks = [
                dice.permutation(groups[group])[: max(breadth * percent // 100, 1)]
                for group, percent in STYLES[preset].invests.items()
            ]
            chosen.append(np.concatenate(picks).tolist())
        return self.of_presets().select("fund", security=pl.Series(chosen)).explode("security")


def securities_account(market: str) -> pl.Expr:
    return pl.lit("D890" if market.endswith("SH") else "0899") + pl.col("fund")


def _name(preset: str, number: int) -> str:
    return f"示例{STYLES[preset].label}基金{number + 1}号"


def _funds(plan: Plan) -> pl.DataFrame:
    dice = plan.dice("funds")
    presets = [[*STYLES][n % len(STYLES)] for n in range(plan.funds)]
    activity = np.array([STYLES[preset].activity for preset in presets])
    fills = plan.rows * activity // activity.sum()
    # A busy fund is a large one, so that a day's trading never comes near its cash.
    size = (dice.integers(200, 900, plan.funds) + 2 * fills) * 1_000_000 * YUAN
    number = pl.int_range(pl.len())
    return pl.DataFrame(
        {
            "fund": [f"{101 + n:06}" for n in range(plan.funds)],
            "name": [_name(preset, n) for n, preset in enumerate(presets)],
            "preset": presets,
            "activity": activity,
            "fills": fills,
            "size": size,
            **{habit: dice.random(plan.funds) < 0.5 for habit in HABITS},
        }
    ).with_columns(
        manager=number // min(FUNDS_A_MANAGER, max(plan.funds // 2 + 1, 2)) + 1,
        bank_account="6100000000" + pl.col("fund"),
        usual_cash=pl.col("size") * CASH_PERCENT // 100,
    )
