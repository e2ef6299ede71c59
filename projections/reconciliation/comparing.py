"""For subjects whose own checks hold a figure of the book's against an outside one."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.reconciliation.open_breaks import open_breaks
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT

FIGURES: Final[Columns] = {
    "fund": pl.String,
    "key": pl.String,
    "book": AMOUNT,
    "external": AMOUNT,
}


def compared(
    figures: pl.DataFrame, cause: str, diagnosis: str, advice: tuple[str, str]
) -> pl.DataFrame:
    """Amounts of money, as the rows of a check. The advice is in English, and then in Chinese."""
    return figures.with_columns(
        area=pl.lit("cash"),
        cause=pl.lit(cause),
        diagnosis=pl.lit(diagnosis),
        advice=pl.lit(advice[0]),
        advice_zh=pl.lit(advice[1]),
    )


def watched(day: Day, diagnosis: str) -> pl.DataFrame:
    """Yesterday's breaks of one diagnosis, with no figures. Only a row that agrees clears one."""
    earlier = (each for each in open_breaks.before(day).checks if each.diagnosis == diagnosis)
    return frame(({"fund": each.fund, "key": each.key} for each in earlier), FIGURES)
