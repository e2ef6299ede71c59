"""Who a fund is, and which accounts are its own."""

from datetime import date
from typing import Literal

from settlement.domain.names import Market
from settlement.domain.terms.base import Code, CustodianSection, FundSection


class Identity(FundSection):
    code: Code
    name: str = ""
    terms: str
    """The name of its preset."""
    category: Literal["equity", "hybrid", "bond", "money-market", "fund-of-funds"] = "hybrid"
    manager: str | None = None
    started: date | None = None
    ended: date | None = None
    """The last day on which files are expected for it."""
    bank_account: Code | None = None
    securities_accounts: dict[Market, tuple[Code, ...]] = {}
    share_classes: dict[Code, Code] = {}
    """Each class, with its fund code at the registrar."""


class CustodianIdentity(CustodianSection):
    name: str | None = None
