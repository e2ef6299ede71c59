"""Frames of a fixed shape, so that an empty day looks like any other."""

from collections.abc import Iterable, Mapping
from functools import cache
from itertools import accumulate
from typing import Any

import polars as pl

Columns = Mapping[str, pl.DataType | type[pl.DataType]]


def empty(columns: Columns) -> pl.DataFrame:
    return _empty(tuple(columns.items())).clone()


@cache
def _empty(columns: tuple[tuple[str, pl.DataType | type[pl.DataType]], ...]) -> pl.DataFrame:
    return pl.DataFrame(schema=dict(columns))


def frame(rows: Iterable[Mapping[str, Any]], columns: Columns) -> pl.DataFrame:
    """A frame from case-scale records. Keys that a record lacks are null."""
    records = list(rows)
    return pl.from_dicts(records, schema=dict(columns)) if records else empty(columns)


def conform(rows: pl.DataFrame, columns: Columns) -> pl.DataFrame:
    """Exactly these columns, in this order; those that are absent are null."""
    have = rows.schema
    if list(have.items()) == list(columns.items()):
        return rows
    if rows.is_empty():
        return empty(columns)
    changes = []
    for name, dtype in columns.items():
        if name not in have:
            changes.append(pl.lit(None, dtype).alias(name))
        elif have[name] != dtype:
            _forbid_rounding(name, have[name], dtype)
            changes.append(pl.col(name).cast(dtype))
    return rows.with_columns(changes).select(list(columns))


def stack(parts: Iterable[pl.DataFrame], columns: Columns) -> pl.DataFrame:
    filled = [conform(part, columns) for part in parts if not part.is_empty()]
    return pl.concat(filled, rechunk=False) if filled else empty(columns)


def beside(rows: pl.DataFrame, column: pl.Series) -> pl.DataFrame:
    """With one more column, cut like the others. Polars copies a frame whose chunks differ."""
    lengths = rows.to_series().chunk_lengths()
    if len(lengths) != 1 or column.n_chunks() != 1:
        whole, starts = column.rechunk(), accumulate(lengths, initial=0)
        column = pl.concat(map(whole.slice, starts, lengths), rechunk=False)
    return rows.hstack([column])


def _forbid_rounding(name: str, have: pl.DataType, want: pl.DataType | type[pl.DataType]) -> None:
    if not isinstance(want, pl.Decimal):
        return
    finer = isinstance(have, pl.Decimal) and have.scale > want.scale
    if finer or have.is_float() or have == pl.String:
        raise TypeError(f"{name}: casting {have} to {want} would round silently")
