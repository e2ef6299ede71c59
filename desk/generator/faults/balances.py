"""Faults that no list of trades shows: in the manager's balances, and on the bank's statement."""

from collections.abc import Callable, Iterator
from typing import Final

import polars as pl

from desk.generator.business.registrar import MEMO
from desk.generator.faults.errors import Fault, Key, Line, Record, Slip
from desk.generator.faults.targets import Targets, shuffled
from desk.generator.today import ON_MAINLAND, Today
from desk.generator.units import YUAN, totals

Source = Callable[[Today, Targets], Iterator[Fault]]
"""Gives as many faults as are taken from it, or as the day has room for."""


def _corporate_actions(today: Today, targets: Targets) -> Iterator[Fault]:
    """The manager does not book bonus shares, a dividend or a coupon."""
    kind = "corporate_action"
    actions = today.cleared.filter(pl.col("business").is_in(["bonus", "dividend", "coupon"]))
    for row in filter(targets.claim, shuffled(today.dice(kind), actions.filter(ON_MAINLAND))):
        if row["business"] == "bonus":
            yield _in_holding(today, kind, row, -row["quantity"])
        else:
            fund, settles = row["fund"], row["settle_date"]
            fault = Fault(kind, today.date, Key(fund, "cash", "bank"), settles)
            fault.expects(fund, f"clearing:{row['market']}", -row["net"], today.date, settles)
            yield fault


def _connect_unsettled(today: Today, targets: Targets) -> Iterator[Fault]:
    """For one evening the manager lists what is held, without the trades that have to settle."""
    kind = "connect_unsettled"
    moving = totals(today.books.undelivered, "fund", "security", of="quantity")
    for row in shuffled(today.dice(kind), moving):
        fault = _in_holding(today, kind, row, -row["quantity"])
        fault.slips = [slip._replace(until=today.next) for slip in fault.slips]
        yield fault


def _in_holding(today: Today, kind: str, row: Record, by: int) -> Fault:
    fund, security = row["fund"], row["security"]
    fault = Fault(kind, today.date, Key(fund, "securities", security), today.date)
    fault.slips.append(Slip("manager", fund, security, by, today.date))
    return fault


def _bank_items(kind: str, sign: int, most: int, *memos: str) -> Source:
    """Lines that only the bank knows of."""

    def source(today: Today, targets: Targets) -> Iterator[Fault]:
        dice, funds = today.dice(kind), today.world.of_presets()["fund"]
        for number in range(1, 1_000_000):
            fund, amount = funds[int(dice.integers(len(funds)))], int(dice.integers(YUAN, most))
            reference = f"{kind[5].upper()}{today.date:%y%m%d}{number:06}"
            fault = Fault(kind, today.date, Key(fund, "cash", reference), today.date, lasts=True)
            fault.slips.append(Slip("bank", fund, "bank", sign * amount, today.date))
            fault.lines.append(Line(today.date, fund, sign * amount, dice.choice(memos), reference))
            yield fault

    return source


def _registrar_late(today: Today, targets: Targets) -> Iterator[Fault]:
    """A net receivable reaches the bank a day late."""
    kind = "registrar_late"
    due = totals(today.settled.filter(memo=MEMO), "fund").filter(pl.col("amount") > 0)
    for row in shuffled(today.dice(kind), due):
        fund, amount = row["fund"], row["amount"]
        fault = Fault(kind, today.date, Key(fund, "cash", "registrar"), today.date)
        fault.slips.append(Slip("bank", fund, "bank", -amount, today.date, today.next))
        fault.withholds = MEMO
        fault.lines.append(Line(today.next, fund, amount, MEMO))
        yield fault


SOURCES: Final[dict[str, Source]] = {
    "corporate_action": _corporate_actions,
    "connect_unsettled": _connect_unsettled,
    "bank_charge": _bank_items("bank_charge", -1, 200 * YUAN, "手续费", "账户维护费", "汇划费"),
    "bank_interest": _bank_items("bank_interest", 1, 90_000 * YUAN, "结息", "存款利息"),
    "registrar_late": _registrar_late,
}
