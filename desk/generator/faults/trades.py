"""Ways to record a trade wrongly. Each gives the lines that stand where the right one should."""

from collections.abc import Callable
from typing import Final, NamedTuple

import polars as pl

from desk.generator.faults.errors import Record
from desk.generator.plan import Dice
from desk.generator.today import FEES, Today
from desk.generator.units import POINT, YUAN, at_rate, share_of


class Mistake(NamedTuple):
    make: Callable[[Today, Dice, Record], list[Record] | None]
    """None where this line does not lend itself to it."""
    among: pl.Expr = pl.lit(True)


def _missed(today: Today, dice: Dice, line: Record) -> list[Record]:
    return []


def _duplicated(today: Today, dice: Dice, line: Record) -> list[Record]:
    return [line, line]


def _wrong_side(today: Today, dice: Dice, line: Record) -> list[Record]:
    return [_with_fees(today, {**line, "side": "sell" if line["side"] == "buy" else "buy"})]


def _wrong_fund(today: Today, dice: Dice, line: Record) -> list[Record] | None:
    others = [fund for fund in today.world.stablemates[line["manager"]] if fund != line["fund"]]
    return [{**line, "fund": others[dice.integers(len(others))]}] if others else None


def _wrong_code(today: Today, dice: Dice, line: Record) -> list[Record] | None:
    """The last digit is mistyped, and gives another security that exists."""
    right = line["security"]
    typed = f"{right[:-4]}{dice.integers(10)}{right[-3:]}"
    return [{**line, "security": typed}] if typed != right and typed in today.world.codes else None


def _transposed_digits(today: Today, dice: Dice, line: Record) -> list[Record] | None:
    """In the quantity, from which the amount is then worked out; or in the amount alone."""
    figure = "traded" if dice.random() < 0.5 else "amount"
    digits = str(line[figure])
    whole = len(digits) - (2 if figure == "traded" else 0)
    at = int(dice.integers(max(whole - 1, 1)))
    swapped = digits[:at] + digits[at : at + 2][::-1] + digits[at + 2 :]
    if swapped == digits or swapped[0] == "0":
        return None
    if figure == "amount":
        return [_with_fees(today, {**line, "amount": int(swapped)})]
    scaled = {
        name: share_of(line[name], int(swapped), line["traded"]) for name in ("amount", "interest")
    }
    return [_with_fees(today, {**line, **scaled, "traded": int(swapped)})]


def _price(today: Today, dice: Dice, line: Record) -> list[Record]:
    fen = int(dice.integers(1, 20)) * int(dice.choice([-1, 1]))
    typed = {
        "price": line["price"] + fen * POINT // YUAN,
        "amount": line["amount"] + fen * line["traded"],
    }
    return [_with_fees(today, {**line, **typed})]


def _fees(today: Today, dice: Dice, line: Record) -> list[Record]:
    """The transfer fee is left out, or the handling fee charged twice."""
    fee, sign = ("transfer_fee", -1) if dice.random() < 0.5 else ("handling_fee", 1)
    out_by = max(at_rate(line["amount"], today.world.rate(fee, today.date)), 1)
    return [{**line, "fees": line["fees"] + sign * out_by}]


def _bond_units(today: Today, dice: Dice, line: Record) -> list[Record]:
    """Lots of ten, or yuan of face value, are taken for 张."""
    return [
        {**line, "traded": line["traded"] // 10 if dice.random() < 0.5 else line["traded"] * 100}
    ]


def _with_fees(today: Today, line: Record) -> Record:
    """The manager's system works out the fees from what was typed."""
    if not line["fees"]:
        return line
    fees = (fee for fee in FEES if fee != "stamp_duty" or line["side"] == "sell")
    total = sum(at_rate(line["amount"], today.world.rate(fee, today.date)) for fee in fees)
    return {**line, "fees": total}


MISTAKES: Final = {
    "missed": Mistake(_missed),
    "duplicated": Mistake(_duplicated),
    "wrong_side": Mistake(_wrong_side),
    "wrong_fund": Mistake(_wrong_fund),
    "wrong_code": Mistake(_wrong_code),
    "transposed_digits": Mistake(_transposed_digits),
    "price": Mistake(_price),
    "fees": Mistake(_fees, pl.col("gives_fees") & (pl.col("fees") > 0)),
    "bond_units": Mistake(_bond_units, pl.col("is_bond")),
    "booked_late": Mistake(_missed, ~pl.col("is_bond")),
}
