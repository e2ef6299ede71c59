"""Money that the manager puts in so that a fund can settle."""

from typing import Final

import polars as pl

from settlement.domain.clock import MOMENT
from settlement.domain.facts import Table
from settlement.domain.money import AMOUNT

TOP_UPS: Final = Table(
    "top_ups",
    "管理人补足资金",
    {"fund": pl.String, "received_at": MOMENT, "amount": AMOUNT, "reference": pl.String},
    identity=("source", "reference"),
    unique=True,
    moment="received_at",
)
