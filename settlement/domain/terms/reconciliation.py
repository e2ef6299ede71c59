"""How closely records must agree, which files an evening waits for, and what books by itself."""

from decimal import Decimal
from typing import Annotated, Final, Literal

from pydantic import AfterValidator, Field

from settlement.domain.names import Market
from settlement.domain.terms.base import Code, CustodianSection, FundSection

FURTHER_FILES: Final[dict[str, tuple[str, str]]] = {
    kind: (market, role)
    for market, role, kinds in [
        ("SH", "clearing", "jsmx01 jsmx03 zqbd"),
        ("SH", "summary", "zjhz gh bgh"),
        ("SH", "csdc_cash", "zjye zjbd"),
        ("SH", "pledges", "wdq qtsl zqjsxx"),
        ("SZ", "clearing", "sjsmx0 sjsmx2 sjsjg"),
        ("SZ", "summary", "sjsqs sjstj"),
        ("SZ", "csdc_cash", "sjsye sjszj"),
        ("BJ", "clearing", "bjsjg"),
        ("BJ", "csdc_cash", "bjszj"),
        ("HK-SH", "clearing", "hk_zqbd"),
        ("HK-SZ", "clearing", "szhk_sjsjg"),
        ("HK-SZ", "summary", "szhk_sjsqs"),
    ]
    for kind in kinds.split()
}
"""CSDC's files beyond the main clearing batch and the holdings, each with its market and role."""


def _known_file(kind: str) -> str:
    if kind.lower() not in FURTHER_FILES:
        raise ValueError(f"a further file is one of {', '.join(FURTHER_FILES)}")
    return kind.lower()


Files = tuple[Annotated[str, AfterValidator(_known_file)], ...]
Amount = Annotated[Decimal, Field(ge=0, decimal_places=2)]
TradingDays = Annotated[int, Field(ge=0, le=10)]
Schedule = Literal["daily", "monthly", "quarterly", "yearly", "never"]
Sender = Literal["manager_trades", "manager_balances", "bank", "statements"]


class Matching(FundSection):
    trade_tolerance: Amount = Decimal(0)
    """By how much a trade's amount, or its fees, may differ."""
    trade_window: TradingDays = 0
    """By how many trading days the manager may date a trade otherwise."""
    cash_tolerance: Amount = Decimal(0)
    cash_window: TradingDays = 0
    """For how many trading days a line on one side only is a matter of timing."""


class Arrival(FundSection):
    expect: Files = ()
    lags: dict[Sender, TradingDays] = {}
    """How many trading days after its day a file is due."""
    participants: dict[Market, Code] = {}
    """The custodian's number that the fund clears under, where earlier files would mislead."""
    statements: dict[Literal["IB", "OF", "deposit", "certificate"], Schedule] = {}
    """How often each depository's statement is due. `IB` is monthly unless it is given."""


class RoutineLines(FundSection):
    """A bank line of this kind books by itself, up to the amount. Off until one is given."""

    book_bank_interest_up_to: Amount | None = None
    book_bank_charges_up_to: Amount | None = None


class CustodianArrival(CustodianSection):
    expect: Files = ()
    """Further files for every fund that has an account in their market."""
