"""The day's clearing rows and movements, each with its fund and business, and counted once."""

from typing import Final

import polars as pl

from projections.clearing.owners import with_business, with_fund
from projections.day import Day
from projections.projection import derived
from settlement.domain import money
from settlement.domain.frames import Columns, empty, stack, where
from settlement.domain.tables.csdc import CLEARING, MOVEMENTS

CLEARED: Final[Columns] = {**CLEARING.stored_schema, "fund": pl.String, "business": pl.String}

REPO: Final = ("repo_start", "repo_maturity", "agreement_repo")
NEW_ISSUE: Final = ("ipo", "listing")
"""`projections.clearing.ipo` books these rows' securities."""
_NO_CHANGE_IN_HOLDING: Final = (*REPO, "pledge", "lock", "notice")


@derived
def clearing_rows(day: Day) -> pl.DataFrame:
    """Every row, whatever its stage."""
    rows = day.rows(CLEARING)
    if rows.is_empty():
        return empty(CLEARED)
    if rows["settle_date"].has_nulls():
        usual = pl.when(mode="net").then(day.trading.shift(day.date, 1)).otherwise(day.date)
        rows = rows.with_columns(pl.col("settle_date").fill_null(usual))
    if rows["currency"].has_nulls():
        rows = rows.with_columns(pl.col("currency").fill_null(money.YUAN))
    rows = with_business(day, with_fund(day, rows))
    moves_nothing = pl.col("business").is_in(_NO_CHANGE_IN_HOLDING) & (pl.col("quantity") != 0)
    if not rows.select(moves_nothing.any()).item():
        return rows
    return rows.with_columns(
        quantity=pl.when(moves_nothing).then(money.lit(0)).otherwise("quantity")
    )


@derived
def guaranteed_rows(day: Day) -> pl.DataFrame:
    return where(clearing_rows(day), pl.col("stage") == "cleared")


@derived
def booked_rows(day: Day) -> pl.DataFrame:
    """Guaranteed business books when it is cleared, and gross business when it has settled."""
    settled = clearing_rows(day).filter(pl.col("settled").fill_null(True), stage="result")
    return stack([guaranteed_rows(day), settled], CLEARED)


@derived
def movement_rows(day: Day) -> pl.DataFrame:
    return with_business(day, with_fund(day, day.rows(MOVEMENTS)), "movements")


@derived
def booked_movements(day: Day) -> pl.DataFrame:
    """Changes in holdings that no clearing row carries, such as bonus shares."""
    moves = movement_rows(day)
    if moves.is_empty():
        return moves
    moves = moves.filter(
        pl.col("quantity") != 0, ~pl.col("business").is_in(["trade", *_NO_CHANGE_IN_HOLDING])
    )
    if moves.is_empty():
        return moves
    holding = ["market", "account", "security"]
    carried = (
        booked_rows(day)
        .lazy()
        .filter(pl.col("transfer").is_in(moves["code"].unique().to_list()), pl.col("quantity") != 0)
        .select(*holding, code="transfer")
        .collect()
    )
    return moves.join(carried, on=[*holding, "code"], how="anti").sort("position", "row")
