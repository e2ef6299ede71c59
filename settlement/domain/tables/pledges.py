"""A fund's pledged bonds, where no file of CSDC's lists them."""

from typing import Final

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.money import AMOUNT

PLEDGES: Final = Table(
    "pledges",
    "质押券余额",
    {"fund": pl.String, "security": pl.String, "quantity": AMOUNT},
    identity=("source", "day", "security"),
    unique=True,
)
