"""Futures and options from each fund's statements. Limits count them, and nothing values them."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.projection import carried
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.money import AMOUNT
from settlement.domain.tables.limits import DERIVATIVES

DERIVATIVE: Final[Columns] = {**DERIVATIVES.columns, "day": pl.Date, "change": AMOUNT}

_CONTRACT: Final = ["fund", "contract", "side"]


@carried("derivatives", empty(DERIVATIVE))
def derivatives(day: Day) -> pl.DataFrame:
    """Each fund's latest statement, with the `change` in contracts since the one before."""
    before, came = derivatives.before(day), day.rows(DERIVATIVES)
    if before.is_empty() and came.is_empty():
        return before
    before = before.filter(pl.col("contracts") > 0)
    came = came.filter(pl.col("day") == pl.col("day").max().over("fund"))
    closed = (
        before.join(came.group_by("fund").agg(stated=pl.col("day").max()), "fund")
        .join(came, _CONTRACT, "anti")
        .with_columns(contracts=0, margin=0, turnover=0, premium=0, day="stated")
    )
    today = (
        stack([came, closed], DERIVATIVE)
        .join(before.select(*_CONTRACT, had="contracts"), _CONTRACT, "left")
        .with_columns(change=pl.col("contracts") - pl.col("had").fill_null(0))
    )
    return stack([before.join(came, "fund", "anti"), today], DERIVATIVE)
