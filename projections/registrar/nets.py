"""Each day's net with the registrar, and the hour by which it is to be paid."""

from datetime import time
from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import REGISTRAR
from projections.ledger.dues import all_dues
from projections.projection import derived
from projections.registrar.confirmed import terms_of
from settlement.domain.clock import MOMENT
from settlement.domain.frames import Columns, conform, empty
from settlement.domain.money import AMOUNT

NET: Final[Columns] = {
    "fund": pl.String,
    "settle_date": pl.Date,
    **dict.fromkeys(["receivable", "payable", "net"], AMOUNT),
    "due_by": MOMENT,
}


@derived
def registrar_nets(day: Day) -> pl.DataFrame:
    """Confirmed by this day, and due on it or later."""
    dues = all_dues(day).filter(kind=REGISTRAR)
    if dues.is_empty():
        return empty(NET)
    terms = {fund: terms_of(day, fund) for fund in dues["fund"].unique()}
    close = day.hour("working_day_ends")
    amount = pl.col("amount")
    hour = (
        pl.when(pl.col("net") < 0)
        .then(_by_fund({fund: own.registrar_out_by or close for fund, own in terms.items()}))
        .otherwise(_by_fund({fund: own.registrar_in_by for fund, own in terms.items()}))
    )
    nets = (
        dues.group_by("fund", "settle_date")
        .agg(
            receivable=amount.filter(amount > 0).sum(),
            payable=-amount.filter(amount < 0).sum(),
            net=amount.sum(),
        )
        .with_columns(due_by=pl.col("settle_date").dt.combine(hour))
    )
    return conform(nets, NET).sort("fund", "settle_date")


def _by_fund(hours: dict[str, time]) -> pl.Expr:
    return pl.col("fund").replace_strict(hours, return_dtype=pl.Time)
