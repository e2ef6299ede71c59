"""The generator's own books: what is true, whatever anybody's files say."""

from datetime import date
from typing import Final

import polars as pl

from desk.generator.units import stacked, totals

BALANCE: Final = {"fund": pl.String, "account": pl.String, "amount": pl.Int64}
HOLDING: Final = {"fund": pl.String, "security": pl.String, "quantity": pl.Int64}
UNDELIVERED: Final = {**HOLDING, "market": pl.String, "settle_date": pl.Date}
DUE: Final = {
    **BALANCE,  # positive where the fund receives
    "moves_on": pl.Date,
    "memo": pl.String,  # on the bank's statement
    "netted": pl.Boolean,  # a mainland market's guaranteed net
    "alone": pl.Boolean,  # it has its own line at the bank, whatever else has that memo
}


class Books:
    def __init__(self) -> None:
        self.holdings = pl.DataFrame(schema=HOLDING)
        """By trade date."""
        self.apart = pl.DataFrame(schema=HOLDING)
        """The part of them that CSDC's balances leave out: pledged, or not yet registered."""
        self.balances = pl.DataFrame(schema=BALANCE)
        """The bank, and whatever else has no day on which it falls due."""
        self.dues = pl.DataFrame(schema=DUE)
        self.undelivered = pl.DataFrame(schema=UNDELIVERED)
        """Stock Connect trades, whose shares move on the settlement date."""
        self.unit_navs: dict[date, dict[str, int]] = {}

    def hold(self, changes: pl.DataFrame) -> None:
        both = stacked([self.holdings, changes], HOLDING)
        self.holdings = totals(both, "fund", "security", of="quantity")

    def set_apart(self, changes: pl.DataFrame) -> None:
        self.apart = stacked([self.apart, changes], HOLDING)

    def post(self, changes: pl.DataFrame) -> None:
        both = stacked([self.balances, changes], BALANCE)
        key = ["fund", "account"]
        self.balances = both.group_by(key).agg(pl.col("amount").sum()).sort(key)

    def accrue(self, account: str, totals_so_far: pl.DataFrame) -> None:
        """In place of what the account had."""
        self.balances = self.balances.filter(pl.col("account") != account)
        self.post(totals_so_far.with_columns(account=pl.lit(account)))

    def owe(self, dues: pl.DataFrame) -> None:
        self.dues = stacked([self.dues, dues], DUE).filter(pl.col("amount") != 0)

    def settle(self, day: date) -> pl.DataFrame:
        """Move the bank by what has fallen due, and give those dues."""
        fallen = pl.col("moves_on") <= day
        settled, self.dues = self.dues.filter(fallen), self.dues.filter(~fallen)
        self.post(settled.with_columns(account=pl.lit("bank")))
        return settled

    @property
    def accounts(self) -> pl.DataFrame:
        """The balances and the dues together. An account may have several rows."""
        return stacked([self.balances, self.dues], BALANCE)

    @property
    def spendable(self) -> pl.DataFrame:
        """The bank, less all that is promised. Nothing still to come in is counted."""
        promised = self.dues.filter(pl.col("amount") < 0)
        parts = stacked([self.balances.filter(account="bank"), promised], BALANCE)
        return parts.group_by("fund").agg(spendable=pl.col("amount").sum())
