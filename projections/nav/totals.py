"""Each fund's main account in a few sums, which are all that its share classes need."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.nav.fees import FEES_PAYABLE
from projections.nav.held_funds import held_funds
from projections.projection import derived
from projections.valuation.doubts import Words, doubts_by_fund
from projections.valuation.side_pocket import SIDE_POCKET, main_items
from projections.valuation.valued import opened_funds
from settlement.domain.money import ZERO

_VALUE: Final = pl.col("value")


@dataclass(frozen=True)
class Totals:
    worth: Decimal = ZERO
    """Before the fees that have accrued since the opening."""
    assets: Decimal = ZERO
    gain: Decimal = ZERO
    """Unrealised: market value over cost."""
    same_manager: Decimal = ZERO
    same_custodian: Decimal = ZERO
    unknown: Words | None = None
    """Where this is given, the sums mean nothing."""
    unknown_fee: Words | None = None
    """Where this is given, the worth and the assets stand, but not what bears no fee."""


@derived
def totals(day: Day) -> Mapping[str, Totals]:
    items, kind = main_items(day), pl.col("kind")
    # A side pocket's money is no debt of the main account's, but a part of the bank that it lacks.
    is_asset = ((_VALUE > 0) & (kind != FEES_PAYABLE)) | (kind == SIDE_POCKET)
    sums = items.group_by("fund").agg(
        worth=_VALUE.sum(),
        assets=_VALUE.filter(is_asset).sum(),
        gain=(pl.col("market_value") - pl.col("cost")).sum(),
    )
    if (held := held_funds(day)).height:
        own = held.group_by("fund").agg(
            same_manager=_VALUE.filter("same_manager").sum(),
            same_custodian=_VALUE.filter("same_custodian").sum(),
        )
        sums = sums.join(own, "fund", "left").fill_null(0)
    doubts, of_fees = doubts_by_fund(items), doubts_by_fund(held)
    found = sums.rows_by_key("fund", named=True, unique=True)
    return {
        code: Totals(**found.get(code, {}), unknown=doubts.get(code), unknown_fee=of_fees.get(code))
        for code in opened_funds(day)
    }
