"""By when a fund must have the money for its net, and what counts towards it."""

from datetime import time
from typing import Annotated, Literal

from pydantic import AfterValidator

from settlement.domain.terms.base import CustodianSection, FundSection


def _in_shanghai(hour: time) -> time:
    if hour.tzinfo is not None:
        raise ValueError('write an hour in Shanghai time, with no zone, such as "11:00"')
    return hour


class Funding(FundSection):
    top_up_by: Annotated[time, AfterValidator(_in_shanghai)] = time(11)
    """The agreement's hour on the settlement day."""
    settlement_annex: bool = False
    """The agreement has the settlement annex, whose hour applies where it is earlier."""
    cross_market_netting: bool = False
    """A receivable in one market covers a payable in another."""


class ReserveMethod(CustodianSection):
    reserve_method: Literal["fixed", "differentiated"] = "fixed"
    """How CSDC works out the custodian's minimum reserve. It also sets the annex's hour."""
