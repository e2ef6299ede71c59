"""What valuing a fund and checking its income need, besides prices."""

from typing import Final

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.money import AMOUNT, FIGURE, PRICE

EXCHANGE_RATES: Final = Table(
    "exchange_rates",
    "人民币汇率中间价",
    {"currency": pl.String, "central_parity": PRICE},  # yuan for one unit
    identity=("source", "day", "currency"),
    unique=True,
    starts_books=False,
)

PUBLISHED_INCOME: Final = Table(
    "published_income",
    "货币基金公告收益",
    {"fund": pl.String, "share_class": pl.String, "income_per_10k": FIGURE, "yield_7d": FIGURE},
    identity=("source", "day", "share_class"),
    unique=True,
    starts_books=False,
)

HOLDERS: Final = Table(
    "holders",
    "持有人名册",
    {"fund": pl.String, "share_class": pl.String, "holder": pl.String, "shares": AMOUNT},
    starts_books=False,
)

DISTRIBUTIONS: Final = Table(
    "proposed_distributions",
    "收益分配方案",
    {
        "fund": pl.String,
        "share_class": pl.String,
        "per_share": PRICE,
        "realised_profit": AMOUNT,  # of the undistributed profit, by the manager's books
    },
    identity=("source", "day", "share_class"),
    unique=True,
    starts_books=False,
)
