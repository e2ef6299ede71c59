"""Standing data: terms, rules and calendars."""

from typing import Final

import polars as pl

from settlement.domain.facts import Table

SHIPPED: Final = "shipped"
DESK: Final = "desk"
"""The two sources of terms. On the same day the desk's win."""

TERMS: Final = Table(
    "terms",
    "条款与规则",
    {"kind": pl.String, "key": pl.String, "body": pl.String},  # a row a TOML block, as JSON
    identity=("source", "kind", "key", "day"),
    unique=True,
    standing=True,
    starts_books=False,
)

CALENDAR: Final = Table(
    "calendar",
    "日历",
    {"calendar": pl.String, "open": pl.Boolean},  # `trading`, `working` or `connect`
    identity=("calendar", "day"),
    unique=True,
    standing=True,
    starts_books=False,
)
