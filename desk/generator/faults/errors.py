"""What has been planted, and how far each party's balances are out because of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Final, NamedTuple

import polars as pl

from desk.generator.books import BALANCE
from desk.generator.units import totals

Record = Mapping[str, Any]
"""One line of a manager's trades."""


class Key(NamedTuple):
    """Where a break shows."""

    fund: str
    area: str
    key: str

    @classmethod
    def of_trade(cls, record: Record) -> "Key":
        return cls(record["fund"], "trades", f"{record['security']} {record['side']}")


class Slip(NamedTuple):
    """One party's balance is out by so much, from one day until before another."""

    party: str
    fund: str
    account: str
    amount: int
    since: date
    until: date = date.max


class Line(NamedTuple):
    day: date
    fund: str
    amount: int
    memo: str
    reference: str | None = None


@dataclass
class Fault:
    kind: str
    """The diagnosis that it deserves."""
    day: date
    shows_at: Key
    plain_on: date
    """The first day whose files tell it from other kinds. A late trade is at first a missed one."""
    lasts: bool = False
    """It is an item, open until somebody deals with it. A balance is open while it differs."""
    also_at: list[Key] = field(default_factory=list)
    """Where its other half is, which may be reported apart or as one break with the first."""
    right: Record | None = None
    wrong: Sequence[Record] = ()
    """The manager's line as it should have been, and those that stand in its place."""
    lines: list[Line] = field(default_factory=list)
    withholds: str | None = None
    """The lines that it adds to the bank's statements, and the memo of one that it leaves off."""
    slips: list[Slip] = field(default_factory=list)

    def records(self, record: Record, day: date, sign: int = 1) -> None:
        """The manager books a trade that it should not or, with -1, does not book one."""
        bought = sign if record["side"] == "buy" else -sign
        cash = -bought * (record["amount"] + record["interest"]) - sign * record["fees"]
        fund, settles = record["fund"], record["settle_date"]
        self.slips.append(Slip("manager", fund, record["security"], bought * record["traded"], day))
        self.expects(fund, f"clearing:{record['market']}", cash, day, settles)

    def expects(self, fund: str, account: str, cash: int, day: date, settles: date) -> None:
        """The manager books money that is not coming, which stands in an account and then moves."""
        self.slips.append(Slip("manager", fund, account, cash, day, settles))
        self.slips.append(Slip("manager", fund, "bank", cash, settles))


IS_HOLDING: Final = pl.col("account").str.contains(".", literal=True)


def slips_on(faults: list[Fault], party: str, day: date) -> pl.DataFrame:
    current = [
        (slip.fund, slip.account, slip.amount)
        for fault in faults
        for slip in fault.slips
        if slip.party == party and slip.since <= day < slip.until
    ]
    return totals(pl.DataFrame(current, BALANCE, orient="row"), "fund", "account")
