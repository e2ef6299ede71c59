"""One day while it happens: each kind of business adds to it, and then the files are written."""

import datetime
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Final, NamedTuple

import polars as pl

from desk.generator.books import Books
from desk.generator.plan import Dice
from desk.generator.securities import IS_BOND
from desk.generator.units import lookup, stacked, totals
from desk.generator.world import World

FEES: Final = ("stamp_duty", "handling_fee", "transfer_fee", "supervision_fee")

CLEARED: Final = {
    "fund": pl.String,
    "market": pl.String,
    "security": pl.String,
    "dealt_as": pl.String,  # an allotment's own code
    "business": pl.String,
    # `cleared`; for gross business `notice`, then `result` or `failed`; `moved` if it only passes
    # into or out of CSDC's balances.
    "stage": pl.String,
    "is_bond": pl.Boolean,
    "side": pl.String,
    "traded": pl.Int64,  # unsigned: the size of the trade, or of the holding that earned
    "quantity": pl.Int64,  # the change in the holding
    "price": pl.Int64,
    "full_price": pl.Int64,  # with a bond's accrued interest
    "amount": pl.Int64,  # positive where the fund receives
    **dict.fromkeys(FEES, pl.Int64),  # unsigned
    "net": pl.Int64,
    "foreign_net": pl.Int64,  # of Stock Connect, whose amount and fees are in dollars too
    "exchange_rate": pl.Int64,
    "trade_date": pl.Date,  # if not today
    "settle_date": pl.Date,
    "other_date": pl.Date,
    "order": pl.Int64,
    "trade_id": pl.Int64,
}
IS_BOOKED: Final = pl.col("stage").is_in(["cleared", "result"])
IS_REPO: Final = pl.col("business").str.starts_with("repo")
ON_MAINLAND: Final = pl.col("market").is_in(["SH", "SZ", "BJ"])
IS_CONNECT: Final = pl.col("market").str.starts_with("HK")
SIGN: Final = pl.when(side="buy").then(1).otherwise(-1).cast(pl.Int64)


class Decision(NamedTuple):
    """For somebody other than whoever ingested the files to take, once they are in."""

    command: tuple[str, ...]
    """Arguments to `settle`."""
    books: bool
    """The books are not true until it is taken."""


@dataclass
class Today:
    world: World
    books: Books
    date: datetime.date
    folder: Path
    securities: pl.DataFrame
    """With today's prices."""
    settled: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The dues that moved the bank, once the day is booked."""
    decisions: list[Decision] = field(default_factory=list)
    _cleared: list[pl.DataFrame] = field(default_factory=list)
    _numbered: int = 0

    @cached_property
    def next(self) -> datetime.date:
        return self.world.trading.shift(self.date, 1)

    @property
    def number(self) -> int:
        """0 on the first day."""
        return self.world.days.index(self.date)

    def dice(self, purpose: str) -> Dice:
        return self.world.plan.dice(purpose, self.date)

    def numbered(self, rows: pl.DataFrame) -> pl.DataFrame:
        """With trade numbers. An order takes the number of its first fill."""
        first, self._numbered = self._numbered + 1, self._numbered + rows.height
        rows = rows.with_columns(trade_id=pl.int_range(first, first + pl.len()))
        own = pl.col("trade_id")
        return rows.with_columns(order=own.min().over("order") if "order" in rows else own)

    def decide(self, hour: str, *command: str, books: bool = True) -> None:
        self.decisions.append(Decision((*command, "--at", f"{self.date} {hour}"), books))

    def table(self, name: str, rows: pl.DataFrame) -> None:
        """Write a plain table, if it has anything to say."""
        if rows.height:
            rows.write_csv(self.folder / f"{name}.csv")

    def clear(self, rows: pl.DataFrame) -> None:
        """Rows of CSDC's files, and deals that settle in the interbank market."""
        self._cleared.append(stacked([rows], CLEARED))

    @property
    def cleared(self) -> pl.DataFrame:
        return pl.concat([pl.DataFrame(schema=CLEARED), *self._cleared], rechunk=False)

    def held_in(self, market: str) -> pl.DataFrame:
        """As CSDC's balances have it."""
        kinds = self.securities.select("security", "market", is_bond=IS_BOND)
        held = self.books.holdings
        if self.books.apart.height:
            less = self.books.apart.with_columns(-pl.col("quantity"))
            held = totals(pl.concat([held, less]), "fund", "security", of="quantity")
        return lookup(held, kinds, "security").filter(market=market)
