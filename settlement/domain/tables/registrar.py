"""What the registrar says. No row names an investor: account numbers stay in the original files."""

from typing import Final

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.money import AMOUNT, PRICE

MONEY_IN: Final = ("subscription", "switch_in")
DIVIDEND: Final = "dividend"
MONEY_OUT: Final = ("redemption", "switch_out", DIVIDEND)
SHARES_IN: Final = (*MONEY_IN, "reinvestment", "shares_added")
SHARES_OUT: Final = ("redemption", "switch_out", "shares_removed")
REFUSED: Final = "refused"
"""The business of an application that the registrar turned down."""
NOT_UNDERSTOOD: Final = "unknown"

CONFIRMATIONS: Final = Table(
    "confirmations",
    "申赎确认",
    {
        # The registrar's file gives its own code and the fund code; a plain table, fund and class.
        "registrar": pl.String,
        "fund_code": pl.String,
        "fund": pl.String,
        "share_class": pl.String,
        "serial": pl.String,
        "apply_date": pl.Date,
        "business": pl.String,
        "code": pl.String,
        "distributor": pl.String,
        "channel": pl.String,
        "amount": AMOUNT,  # before fees, and unsigned like the next three
        "fee": AMOUNT,
        "fee_to_fund": AMOUNT,
        "shares": AMOUNT,
        "nav": PRICE,
        # An offer period's interest, which buys shares; a money fund's income, paid on redeeming.
        "income": AMOUNT,
        "settle_date": pl.Date,  # where the registrar names one, as for a dividend
    },
    identity=("source", "day", "share_class", "serial"),
    unique=True,
)

REGISTERED_SHARES: Final = Table(
    "registered_shares",
    "登记份额",
    {"registrar": pl.String, "fund_code": pl.String, "shares": AMOUNT},
)

REGISTRAR_NAVS: Final = Table(
    "registrar_navs",
    "登记机构净值",
    {
        "fund_code": pl.String,
        "nav": PRICE,
        "accumulated_nav": PRICE,
        "shares": AMOUNT,
        "income_per_10k": PRICE,
        "yield_7d": PRICE,
    },
    unique=True,
    starts_books=False,
)

REGISTRAR_FILES: Final = Table(
    "registrar_files",
    "登记机构文件",
    # The source is the registrar's code. `state` is `listed` in an index, or `received`.
    {"name": pl.String, "file_type": pl.String, "state": pl.String},
    identity=("source", "day", "name", "state"),
    unique=True,
    starts_books=False,
)
