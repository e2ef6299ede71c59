"""The exchanges' closes, and a third party's valuations."""

from typing import Final

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.money import PRICE

PRICES: Final = Table(
    "prices",
    "行情与估值",
    {
        "security": pl.String,
        "close": PRICE,
        "previous_close": PRICE,
        "valuation": PRICE,  # the third party's clean price
        "accrued_interest": PRICE,  # for one 张
    },
    # The source is `close` or `valuation`, so a vendor's file never conflicts with an exchange's.
    # A plain row with both becomes two rows.
    identity=("source", "day", "security"),
    unique=True,
    starts_books=False,
)
