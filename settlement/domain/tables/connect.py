"""What Stock Connect asks of a fund besides its trades."""

from typing import Final

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.money import AMOUNT

RISK_FUNDS: Final = Table(
    "connect_risk_funds",
    "港股通风控资金",
    # The custodian works these out for each fund. Positive where money returns to the fund.
    {"fund": pl.String, "market": pl.String, "amount": AMOUNT},
    identity=("source", "day", "market"),
    unique=True,
)

ELECTIONS: Final = Table(
    "connect_elections",
    "港股通公司行动申报",
    {"action": pl.String, "security": pl.String, "last_day": pl.Date, "description": pl.String},
    identity=("source", "action"),
    unique=True,
    starts_books=False,
)
