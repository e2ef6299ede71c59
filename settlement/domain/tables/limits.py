"""What the investment limits need to know beyond the books."""

from typing import Final

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.money import AMOUNT, PRICE

DERIVATIVE_TYPES: Final = ("index_future", "bond_future", "call", "put")
INSTITUTION_KINDS: Final = ("custodian_bank", "bank", "private_product", "other")
EVERYONE: Final = "*"
"""As a list's owner, every fund; as its member, every name."""

DERIVATIVES: Final = Table(
    "derivatives",
    "期货期权持仓",
    {
        "fund": pl.String,
        "contract": pl.String,
        "type": pl.String,
        "side": pl.String,  # `long` or `short`
        "contracts": AMOUNT,
        "multiplier": AMOUNT,
        "price": PRICE,  # the day's settlement price
        "margin": AMOUNT,
        "turnover": AMOUNT,  # of the day's trades that opened positions
        "strike": PRICE,
        "premium": AMOUNT,  # paid or received for what is open
        "underlying": pl.String,
    },
    starts_books=False,
)

INSTITUTIONS: Final = Table(
    "institutions",
    "机构资料",
    {
        "institution": pl.String,
        "kind": pl.String,
        "rating": pl.String,
        "net_assets": AMOUNT,
        "abs_issued": AMOUNT,  # all that is outstanding with it as the originator, in 张
    },
    identity=("source", "day", "institution"),
    unique=True,
    starts_books=False,
)

LISTS: Final = Table(
    "lists",
    "监督名单",
    # The source is the list and its owner: a fund's code, a manager's name, or everyone.
    {"list": pl.String, "owner": pl.String, "member": pl.String},
    starts_books=False,
)

BIDS: Final = Table(
    "bids",
    "新股申报",
    {
        "fund": pl.String,
        "security": pl.String,
        "quantity": AMOUNT,
        "amount": AMOUNT,
        "offered": AMOUNT,
    },
    identity=("source", "day", "security"),
    unique=True,
    starts_books=False,
)

REPO_COLLATERAL: Final = Table(
    "repo_collateral",
    "逆回购质押券",
    {"fund": pl.String, "trade_id": pl.String, "security": pl.String},
    identity=("source", "day", "trade_id"),
    starts_books=False,
)
