"""Business that comes in two rows, such as a notice and its result, or a repo's two legs."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl


class Paired(NamedTuple):
    waiting: pl.DataFrame
    """First rows that have no second."""
    stray: pl.DataFrame
    """Second rows that have no first."""
    pairs: pl.DataFrame
    """Second rows, each with the wanted columns of its first."""


def pair(
    first: pl.DataFrame,
    second: pl.DataFrame,
    keys: Sequence[Sequence[str]],
    wanted: Sequence[str],
) -> Paired:
    """One to one, on the strictest key first. Rows with equal keys pair in the order given."""
    none = second.clear().drop(wanted, strict=False).hstack(first.clear().select(wanted))
    found = [none]
    for key in keys:
        if first.is_empty() or second.is_empty():
            break
        nth, on = pl.int_range(pl.len()).over(key).alias("nth"), [*key, "nth"]
        left, right = first.with_columns(nth), second.with_columns(nth)
        own = right.drop(wanted, strict=False)
        found.append(own.join(left.select(*on, *wanted), on, nulls_equal=True).drop("nth"))
        first, second = _without(left, right, on), _without(right, left, on)
    return Paired(first, second, pl.concat(found))


def _without(rows: pl.DataFrame, others: pl.DataFrame, on: list[str]) -> pl.DataFrame:
    return rows.join(others, on, "anti", nulls_equal=True, maintain_order="left").drop("nth")
