"""By when a fund must have the money for its net, and what counts towards it."""

from datetime import time
from typing import Literal

from settlement.domain.terms.base import CustodianSection, FundSection, Hour


class Funding(FundSection):
    top_up_by: Hour = time(11)
    """The agreement's hour on the settlement day."""
    settlement_annex: bool = False
    """The agreement has the settlement annex, whose hour applies where it is earlier."""
    cross_market_netting: bool = False
    """A receivable in one market covers a payable in another."""


class ReserveMethod(CustodianSection):
    reserve_method: Literal["fixed", "differentiated"] = "fixed"
    """How CSDC works out the custodian's minimum reserve. It also sets the annex's hour."""
