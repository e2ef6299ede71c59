"""The day's repo legs, each split into principal, interest and fees."""

from typing import Final

import polars as pl

from projections.clearing.rows import IS_BOOKED, other_rows
from projections.day import Day
from projections.ledger.accounts import EXPENSES, INCOME
from projections.ledger.journal import after_opening
from projections.projection import kept_by_fund
from settlement.domain.frames import Columns, conform, empty
from settlement.domain.money import AMOUNT, PRICE, lit

LEND: Final = "lend"
BORROW: Final = "borrow"

LEG: Final[Columns] = {
    "fund": pl.String,
    "market": pl.String,
    "business": pl.String,  # `repo_start` or `repo_maturity`
    "security": pl.String,
    "direction": pl.String,
    "trade_id": pl.String,
    "principal": AMOUNT,  # unsigned
    "rate": PRICE,  # in percent
    "settle_date": pl.Date,
    "other_date": pl.Date,
    # These three are signed as the cash moves.
    "interest": AMOUNT,
    "fees": AMOUNT,
    "net": AMOUNT,
    "position": pl.Int64,
    "row": pl.Int64,
}


def signed(amount: pl.Expr) -> pl.Expr:
    """As the books have it: what is lent is positive, and what is borrowed negative."""
    return pl.when(direction=LEND).then(amount).otherwise(-amount)


INTEREST: Final = pl.col("interest").fill_null(lit(0))
INTEREST_TO: Final = pl.when(direction=LEND).then(pl.lit(INCOME)).otherwise(pl.lit(EXPENSES))
REPAYMENT: Final = signed(pl.col("principal") + INTEREST)


@kept_by_fund
def repo_legs(day: Day) -> pl.DataFrame:
    rows = other_rows(day).filter(IS_BOOKED)
    if rows.is_empty():
        return empty(LEG)
    own = ("direction", "principal", "rate", "interest")
    legs = rows.select(*(name for name in LEG if name not in own), "traded", "clean_price").filter(
        pl.col("business").is_in(["repo_start", "repo_maturity"]), pl.col("net") != 0
    )
    if legs.is_empty():
        return empty(LEG)
    # The cash decides the direction, since the cash is what is booked.
    cash = pl.col("net") - pl.col("fees")
    lends = (cash < 0) == (pl.col("business") == "repo_start")
    principal = pl.when(pl.col("traded") > 0).then("traded").otherwise(cash.abs())
    legs = after_opening(day, legs).with_columns(
        direction=pl.when(lends).then(pl.lit(LEND)).otherwise(pl.lit(BORROW)),
        principal=principal,
        rate="clean_price",
        interest=pl.when(cash < 0).then(cash + principal).otherwise(cash - principal),
    )
    return conform(legs, LEG).sort(list(LEG))
