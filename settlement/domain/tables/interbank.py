"""Business off the exchanges. The source is the fund, and amounts are unsigned."""

from typing import Final

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.money import AMOUNT, PRICE

INTERBANK_TRADES: Final = Table(
    "interbank_trades",
    "银行间现券交易",
    {
        "fund": pl.String,
        "trade_id": pl.String,
        "security": pl.String,
        "side": pl.String,
        "quantity": AMOUNT,
        "amount": AMOUNT,  # without the accrued interest
        "accrued_interest": AMOUNT,
        "settle_date": pl.Date,
        "settle_days": pl.Int64,  # in statutory working days, where there is no date
        "depository": pl.String,  # whose DVP cash account it settles through, if any
        "counterparty": pl.String,
    },
    identity=("source", "trade_id"),
    unique=True,
)

INTERBANK_REPOS: Final = Table(
    "interbank_repos",
    "银行间回购",
    {
        "fund": pl.String,
        "trade_id": pl.String,
        "direction": pl.String,  # `lend` or `borrow`
        "principal": AMOUNT,
        "rate": PRICE,  # in percent
        "start_date": pl.Date,
        "end_date": pl.Date,
        "interest": AMOUNT,  # as agreed; worked out where it is null
        "depository": pl.String,
        "counterparty": pl.String,
    },
    identity=("source", "trade_id"),
    unique=True,
    starts_books=False,
    far_date="end_date",
)

INTERBANK_INCOME: Final = Table(
    "interbank_income",
    "银行间付息兑付",
    {
        "fund": pl.String,
        "security": pl.String,
        "coupon": AMOUNT,
        "principal": AMOUNT,
        "quantity": AMOUNT,  # of the bonds that leave
        "depository": pl.String,
    },
    identity=("source", "day", "security"),
    unique=True,
)

DVP_TRANSFERS: Final = Table(
    "dvp_transfers",
    "DVP 资金账户调拨",
    {
        "fund": pl.String,
        "transfer_id": pl.String,
        "depository": pl.String,
        "direction": pl.String,  # `in`, from the bank to the DVP account, or `out`
        "amount": AMOUNT,
    },
    identity=("source", "transfer_id"),
    unique=True,
)

DEPOSITS: Final = Table(
    "deposits",
    "定期存款",
    {
        "fund": pl.String,
        "deposit_id": pl.String,
        "principal": AMOUNT,
        "rate": PRICE,  # in percent
        "end_date": pl.Date,
        "interest": AMOUNT,
        "year_days": pl.Int64,
        "counterparty": pl.String,
        "withdrawable": pl.Boolean,  # early, by its agreement
    },
    identity=("source", "deposit_id"),
    unique=True,
    starts_books=False,
    far_date="end_date",
)

DEPOSIT_RECEIPTS: Final = Table(
    "deposit_receipts",
    "定期存款支取与结息",
    {"fund": pl.String, "deposit_id": pl.String, "principal": AMOUNT, "interest": AMOUNT},
    identity=("source", "day", "deposit_id"),
    unique=True,
    starts_books=False,
)

FUND_ORDERS: Final = Table(
    "fund_orders",
    "场外基金申赎",
    {
        "fund": pl.String,
        "order_id": pl.String,
        # An order is two facts, each of its own day, so its confirmation restates nothing.
        "stage": pl.String,  # `applied` or `confirmed`
        "business": pl.String,  # `purchase`, `redemption`, `dividend`, `reinvestment` or `refund`
        "security": pl.String,
        "amount": AMOUNT,
        "shares": AMOUNT,
        "settle_date": pl.Date,
    },
    identity=("source", "order_id", "stage"),
    unique=True,
)
