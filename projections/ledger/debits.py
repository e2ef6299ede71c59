"""When guaranteed money moves: a payable at the top-up deadline, a receivable at final settlement.

So what the bank lacks when it is debited is exactly the shortfall at the deadline.
"""

from datetime import time
from typing import Final

import polars as pl

from projections.day import Day
from projections.projection import derived
from settlement.domain.fund import Fund
from settlement.domain.terms.funding import Funding, ReserveMethod

GUARANTEED: Final = ("net", "reserve", "margin")
"""The kinds of due that the custodian pays CSDC whether or not the fund has the money."""

MAINLAND: Final = ("SH", "SZ", "BJ")


def top_up_deadline(day: Day, fund: Fund) -> time:
    """The agreement's hour, unless the settlement annex sets an earlier one (art. 14)."""
    terms = fund.terms(Funding)
    if not terms.settlement_annex:
        return terms.top_up_by
    method = day.terms.custodian.terms(ReserveMethod).reserve_method
    return min(terms.top_up_by, day.hour(f"annex_top_up_by_{method}"))


@derived
def top_up_hours(day: Day) -> pl.DataFrame:
    """`fund, top_up_by, netting`."""
    return pl.DataFrame(
        [
            (code, top_up_deadline(day, fund), fund.terms(Funding).cross_market_netting)
            for code, fund in day.terms.funds.items()
        ],
        schema={"fund": pl.String, "top_up_by": pl.Time, "netting": pl.Boolean},
        orient="row",
    )


def timed(day: Day, dues: pl.DataFrame) -> pl.DataFrame:
    """The dues, with the mainland's guaranteed ones at their moments under this day's terms."""
    if dues.is_empty():
        return dues
    is_net, settles = pl.col("kind") == "net", pl.col("settle_date")
    # What is cleared on its own settlement day comes after that day's deadline.
    foreseen = (settles >= day.date) & (~is_net | (pl.col("cleared") < settles))
    applies = pl.col("kind").is_in(GUARANTEED) & pl.col("market").is_in(MAINLAND) & foreseen
    set_off = pl.when(is_net & pl.col("netting")).then(pl.lit("all")).otherwise("market")
    together = ["fund", "kind", "settle_date", "currency", "applies", "set_off"]
    hour = (
        pl.when(pl.col("amount").sum().over(together) < 0)
        .then("top_up_by")
        .otherwise(pl.lit(day.hour("final_settlement")))
    )
    moment = pl.when("applies").then(settles.dt.combine(hour))
    return (
        dues.lazy()
        .join(top_up_hours(day).lazy(), on="fund", how="left", maintain_order="left")
        .with_columns(applies=applies, set_off=set_off)
        .with_columns(moves_at=pl.coalesce(moment, "moves_at"))
        .select(dues.columns)
        .collect()
    )
