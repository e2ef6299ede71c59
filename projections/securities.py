"""The securities master as it stands on a day."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.projection import carried
from settlement.domain.frames import empty, stack
from settlement.domain.tables.securities import SECURITIES

MASTER: Final = SECURITIES.columns


@carried("securities", empty(MASTER))
def securities(day: Day) -> pl.DataFrame:
    """A row a security. A later row changes only the cells that it fills."""
    came = day.rows(SECURITIES)
    if came.is_empty():
        return stack([securities.before(day)], MASTER)
    return (
        stack([securities.before(day), came.sort("day")], MASTER)
        .group_by("security")
        .agg(pl.all().last(ignore_nulls=True))
        .sort("security")
    )
