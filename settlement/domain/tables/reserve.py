"""What the desk records about the minimum reserve and the settlement margin."""

from typing import Final

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.money import AMOUNT, FIGURE

OPENING_BUYS: Final = Table(
    "opening_buys",
    "建账前买入金额",
    {
        "fund": pl.String,
        "market": pl.String,
        "month": pl.Date,  # its first day, here and below
        "bond_buys": AMOUNT,
        "other_buys": AMOUNT,
        "bond_nets": AMOUNT,  # the sum of each day's net, taken unsigned
        "other_nets": AMOUNT,
    },
    identity=("source", "market", "month"),
    unique=True,
    starts_books=False,
)

SETTLEMENT_TIMES: Final = Table(
    "settlement_times",
    "交收付款与提款时点",
    {"market": pl.String, "paid_at": pl.Time, "withdrawn_at": pl.Time},  # null: none that day
    unique=True,
    starts_books=False,
)

NOTIFIED_RATIOS: Final = Table(
    "reserve_ratios",
    "最低备付金比例通知",
    {"market": pl.String, "month": pl.Date, "ratio": FIGURE},
    identity=("source", "month", "day"),
    unique=True,
    starts_books=False,
)

NOTIFIED_LIMITS: Final = Table(
    "reserve_limits",
    "备付金与保证金限额通知",
    {"fund": pl.String, "market": pl.String, "kind": pl.String, "month": pl.Date, "limit": AMOUNT},
    identity=("source", "market", "kind", "month", "day"),
    unique=True,
    starts_books=False,
)

RESERVE_INTEREST: Final = Table(
    "reserve_interest",
    "备付金与保证金利息",
    # With no fund, the interest is to be shared among them.
    {"fund": pl.String, "market": pl.String, "kind": pl.String, "interest": AMOUNT},
    identity=("source", "market", "kind", "day"),
    unique=True,
)
