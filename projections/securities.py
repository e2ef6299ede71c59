"""The securities master as it stands on a day."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.projection import carried
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.tables.securities import SECURITIES

MASTER: Final = SECURITIES.columns


@carried("securities", empty(MASTER))
def securities(day: Day) -> pl.DataFrame:
    """A row a security."""
    return amended(securities.before(day), day.rows(SECURITIES), MASTER)


def amended(before: pl.DataFrame, came: pl.DataFrame, columns: Columns) -> pl.DataFrame:
    """The first column is the key. A later row changes only the cells that it fills."""
    if came.is_empty():
        return stack([before], columns)
    key = next(iter(columns))
    rows = stack([before, came.sort("day")], columns)
    return rows.group_by(key).agg(pl.all().last(ignore_nulls=True)).sort(key)
