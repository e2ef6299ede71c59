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
    },
    identity=("source", "day", "security"),
    unique=True,
    starts_books=False,
)
