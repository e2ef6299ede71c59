"""What the manager, the bank and the depositories say, and what a fund started with.

The source is the fund's code or, for a bank statement, the bank account.
"""

from typing import Final

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.money import AMOUNT, FIGURE, PRICE

OPENING: Final = Table(
    "opening_balances",
    "期初余额",
    {"fund": pl.String, "account": pl.String, "balance": FIGURE, "cost": AMOUNT},
    identity=("source",),  # a fund opens once
)

OPEN_ITEMS: Final = Table(
    "opening_items",
    "期初未交收",
    {
        "fund": pl.String,
        "kind": pl.String,  # `trade`, `repo` or `registrar`
        "market": pl.String,
        "settle_date": pl.Date,
        "amount": AMOUNT,
        "security": pl.String,
        "quantity": AMOUNT,
    },
    identity=("source",),
)

MANAGER_BALANCES: Final = Table(
    "manager_balances",
    "管理人余额",
    {
        "fund": pl.String,
        "account": pl.String,
        "balance": FIGURE,
        # A valuation table gives these too.
        "cost": AMOUNT,
        "price": PRICE,
        "market_value": AMOUNT,
    },
)

DEPOSITORY_BALANCES: Final = Table(
    "depository_balances",
    "托管机构对账单",
    {"fund": pl.String, "account": pl.String, "balance": FIGURE},
    # CCDC, SHCH and a deposit bank each send their own statement for the same fund and day.
    identity=("source", "day", "account"),
    unique=True,
)

MANAGER_TRADES: Final = Table(
    "manager_trades",
    "管理人成交记录",
    {
        "fund": pl.String,
        "security": pl.String,
        "side": pl.String,
        "quantity": AMOUNT,  # unsigned, like every amount here
        "amount": AMOUNT,  # before fees
        "price": PRICE,
        "accrued_interest": AMOUNT,
        "currency": pl.String,
        "fees": AMOUNT,
        "commission": AMOUNT,
        "trade_id": pl.String,
        "business": pl.String,
    },
)

UNREAD_TRADES: Final = Table(
    "unread_trades",
    "成交记录中未能识别的行",
    {"words": pl.String},  # any of them may be a trade, so their list is only partly read
)

BANK_LINES: Final = Table(
    "bank_lines",
    "银行对账单",
    {
        "bank_account": pl.String,
        # A day's lines run oldest first, so its last balance is the closing one. A day with no
        # entries is one line with no amount.
        "line": pl.Int64,
        "time": pl.Time,
        "amount": AMOUNT,
        "balance": AMOUNT,
        "currency": pl.String,
        "reference": pl.String,
        "memo": pl.String,
        "counterparty": pl.String,
    },
)
