"""What is known about each security, from a day on."""

from typing import Final

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.money import AMOUNT, PRICE

STOCKS: Final = ("stock", "depositary_receipt", "preferred_stock")
STATE_BONDS: Final = ("government_bond", "central_bank_bill", "policy_bank_bond")
CONVERTIBLES: Final = ("convertible_bond", "exchangeable_bond")
BONDS: Final = (
    *STATE_BONDS,
    "local_government_bond",
    "financial_bond",
    "corporate_bond",
    "private_bond",
    "medium_term_note",
    "commercial_paper",
    "ncd",
    "abs",
    *CONVERTIBLES,
)
FUNDS: Final = ("fund", "lof", "etf", "closed_fund", "money_fund", "reit")
BOARDS: Final = ("listed", "select", "demoted")
FUND_KINDS: Final = (
    *("equity", "hybrid", "bond", "money", "commodity"),
    *("fund_of_funds", "structured", "other"),
)

SECURITIES: Final = Table(
    "securities",
    "证券资料",
    {
        "security": pl.String,
        "type": pl.String,
        "issuer": pl.String,
        "name": pl.String,
        "rating": pl.String,
        "issuer_rating": pl.String,
        "issue_size": AMOUNT,  # all that is outstanding, in shares or 张
        "currency": pl.String,  # of its price
        "valued_at": pl.String,  # where its type's method is not the agreed one
        "maturity": pl.Date,
        "next_reset": pl.Date,  # of a floating rate
        "ex_date": pl.Date,  # of its next dividend or bonus issue
        "interest_start": pl.Date,
        "coupon_rate": PRICE,  # a year, in percent
        "coupons_per_year": pl.Int64,
        "fund_manager": pl.String,
        "fund_custodian": pl.String,
        # The rest are for investment limits alone.
        "originator": pl.String,
        "float_shares": AMOUNT,
        "board": pl.String,
        "locked_until": pl.Date,
        "illiquid": pl.Boolean,  # suspended, or in default
        "rate_benchmark": pl.String,
        "fund_kind": pl.String,
        "index_fund": pl.Boolean,
        "inception": pl.Date,
        "fund_net_assets": AMOUNT,
        "average_net_assets": AMOUNT,  # of the last eight quarter ends
    },
    identity=("source", "day", "security"),
    unique=True,
    starts_books=False,
)
