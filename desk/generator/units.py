"""Whole numbers throughout: money in fen, prices in ten-thousandths of a yuan."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, Final, TypeVar

import polars as pl

YUAN: Final = 100
"""In fen."""
POINT: Final = 10_000
"""One yuan of price."""

Whole = TypeVar("Whole", int, pl.Expr)
Schema = Mapping[str, Any]


def share_of(amount: Whole, numerator: Whole | int, denominator: Whole | int) -> Whole:
    """Rounded half-up. None of the three is negative."""
    return (2 * amount * numerator + denominator) // (2 * denominator)


def at_rate(amount: Whole, rate: Decimal) -> Whole:
    return share_of(amount, *rate.as_integer_ratio())


def worth(quantity: Whole, price: Whole) -> Whole:
    return share_of(quantity, price, POINT // YUAN)


def decimal(whole: str | pl.Expr, places: int = 2) -> pl.Expr:
    """Fen as yuan or, with four places, a price."""
    column = pl.col(whole) if isinstance(whole, str) else whole
    return column.cast(pl.Decimal(38, 0)) * pl.lit(Decimal(1).scaleb(-places))


def stacked(parts: Iterable[pl.DataFrame], schema: Schema) -> pl.DataFrame:
    """A figure that a part lacks is zero, a flag false, and anything else unknown."""
    blank = {pl.Int64: 0, pl.Boolean: False}
    whole = [
        part.select(
            pl.col(name).cast(kind) if name in part else pl.lit(blank.get(kind), kind).alias(name)
            for name, kind in schema.items()
        )
        for part in parts
        if part.height
    ]
    return pl.concat(whole, rechunk=False) if whole else pl.DataFrame(schema=schema)


def totals(rows: pl.DataFrame, *key: str, of: str = "amount") -> pl.DataFrame:
    """Sorted, and without those that come to nothing."""
    return rows.group_by(key).agg(pl.col(of).sum()).filter(pl.col(of) != 0).sort(key)


def lookup(rows: pl.DataFrame, table: pl.DataFrame, *key: str) -> pl.DataFrame:
    """The rows in their order, with what the table adds to each."""
    added = [name for name in table.columns if name not in rows]
    return rows.join(table.select(*key, *added), on=key, how="left", maintain_order="left")
