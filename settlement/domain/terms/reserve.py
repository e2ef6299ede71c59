"""The custodian may raise one fund's minimum reserve (annex art. 14, 23)."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from settlement.domain.terms.base import FundSection

Ratio = Annotated[Decimal, Field(ge=0, le=1, decimal_places=4)]


class RaisedRatios(FundSection):
    """Each applies where it is above the custodian's own, so "0" ends it."""

    raised_reserve_ratio: Ratio = Decimal(0)
    raised_bond_reserve_ratio: Ratio = Decimal(0)
