"""Each fund's main account, valued line by line. Its lines add up to its net assets."""

import polars as pl

from projections.day import Day
from projections.nav.classes import fund_books
from projections.nav.fees import FEES_PAYABLE
from projections.projection import derived
from projections.valuation.side_pocket import main_items
from projections.valuation.worth import POSITION, as_positions
from settlement.domain.frames import frame, stack


@derived
def positions(day: Day) -> pl.DataFrame:
    """`POSITION` rows, in no particular order."""
    items, is_fee = main_items(day), pl.col("kind") == FEES_PAYABLE
    accrued = (
        {"fund": code, "account": f"{FEES_PAYABLE}:{fee}", "market_value": -amount}
        for code, book in fund_books(day).items()
        for fee, amount in book.accrued.items()
    )
    payable = (
        stack([items.filter(is_fee), frame(accrued, POSITION)], POSITION)
        .group_by("fund", "account")
        .agg(pl.col("market_value").sum())
        .filter(pl.col("market_value") != 0)
    )
    return stack([items.filter(~is_fee), as_positions(payable)], POSITION)
