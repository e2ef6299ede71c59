"""What CSDC's codes mean. Its own tables are not public, so a desk can extend ours."""

from typing import Literal

from settlement.domain.names import Market
from settlement.domain.terms.base import Block

Business = Literal[
    "trade",
    "repo_start",
    "repo_maturity",
    "agreement_repo",
    "pledge",
    "lock",
    "conversion",
    "ipo",
    "listing",
    "dividend",
    "coupon",
    "redemption",
    "bonus",
    "entitlement",
    "etf",
    "tax",
    "portfolio_fee",
    "risk_fund",
    "other_cash",
    "transfer",
    "notice",
]


class BusinessCodes(Block):
    KIND = "code"

    market: Market
    file: Literal["clearing", "movements"] = "clearing"
    business: Business
    codes: tuple[str, ...]

    @property
    def key(self) -> str:
        return f"{self.market}/{self.file}/{','.join(sorted(self.codes))}"
