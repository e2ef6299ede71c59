"""CSDC's list of the day's changes in holdings, most of which a clearing row carries too."""

import polars as pl

from projections.clearing.owners import businesses, with_business, with_fund
from projections.clearing.rows import IS_BOOKED, NO_CHANGE_IN_HOLDING, clearing_rows
from projections.day import Day
from projections.projection import derived
from settlement.domain.frames import empty
from settlement.domain.tables.csdc import MOVEMENTS


@derived
def movement_rows(day: Day) -> pl.DataFrame:
    rows = day.rows(MOVEMENTS)
    if rows.is_empty():
        return empty({**rows.schema, "fund": pl.String, "business": pl.String})
    return with_business(with_fund(day, rows.lazy()), businesses(day, rows, "movements")).collect()


@derived
def booked_movements(day: Day) -> pl.DataFrame:
    """Changes in holdings that no clearing row carries, such as bonus shares."""
    moves = movement_rows(day)
    if moves.is_empty():
        return moves
    moves = moves.filter(
        pl.col("quantity") != 0, ~pl.col("business").is_in(["trade", *NO_CHANGE_IN_HOLDING])
    )
    if moves.is_empty():
        return moves
    holding = ["market", "account", "security"]
    carried = (
        clearing_rows(day)
        .filter(IS_BOOKED, pl.col("transfer").is_in(moves["code"].unique().to_list()))
        .filter(pl.col("quantity") != 0)
        .select(*holding, code="transfer")
        .collect()
    )
    return moves.join(carried, on=[*holding, "code"], how="anti").sort("position", "row")
