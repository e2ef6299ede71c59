"""Expressions that the markets' layouts share."""

from decimal import Decimal
from functools import reduce
from operator import add
from typing import Final

import polars as pl

from settlement.domain import money
from settlement.domain.frames import Columns

ZERO: Final = money.lit(0)
FACE_VALUE: Final = 100
"""Yuan in one 张."""


def fields(text: str = "", dates: str = "", amounts: str = "", prices: str = "") -> Columns:
    """The fields to read, each argument a list of names with spaces between."""
    return {
        **dict.fromkeys(text.split(), pl.String),
        **dict.fromkeys(dates.split(), pl.Date),
        **dict.fromkeys(amounts.split(), money.AMOUNT),
        **dict.fromkeys(prices.split(), money.PRICE),
    }


def total(names: str) -> pl.Expr:
    """The sum of figures that are left blank when there is none."""
    return reduce(add, (pl.col(name).fill_null(ZERO) for name in names.split()))


def either(first: pl.Expr, second: pl.Expr) -> pl.Expr:
    """The first figure, unless it is zero."""
    return pl.when(first != ZERO).then(first).otherwise(second)


def is_one_of(field: str, *codes: str) -> pl.Expr:
    """False where the field is blank. A code that ends in * stands for all that begin so."""
    cell = pl.col(field)
    return pl.any_horizontal(
        cell.str.starts_with(code[:-1]) if code.endswith("*") else cell == code for code in codes
    ).fill_null(False)


def word(condition: pl.Expr, yes: str, no: str) -> pl.Expr:
    return pl.when(condition).then(pl.lit(yes)).otherwise(pl.lit(no))


def security(field: str, suffix: str) -> pl.Expr:
    return pl.col(field) + f".{suffix}"


def currency(field: str) -> pl.Expr:
    cell = pl.col(field)
    return pl.when(cell != "RMB").then(cell).otherwise(pl.lit(money.YUAN))


def side_by_letter(field: str) -> pl.Expr:
    cell = pl.col(field)
    return pl.when(cell == "B").then(pl.lit("buy")).when(cell == "S").then(pl.lit("sell"))


def side_by_sign(figure: pl.Expr) -> pl.Expr:
    return pl.when(figure > ZERO).then(pl.lit("buy")).when(figure < ZERO).then(pl.lit("sell"))


def unless(condition: pl.Expr, figure: pl.Expr) -> pl.Expr:
    return pl.when(condition).then(ZERO).otherwise(figure)


def in_units(quantity: pl.Expr, is_face_value: pl.Expr) -> pl.Expr:
    """Shanghai counts bonds in yuan of face value, and we count them in 张."""
    units = quantity * money.lit(Decimal(1) / FACE_VALUE)  # exact, as face value is whole yuan
    return pl.when(is_face_value).then(units).otherwise(quantity)
