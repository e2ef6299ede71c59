"""Money that is expected to move the bank: the ledger's dues, and what is no due yet."""

from collections.abc import Callable
from datetime import date
from typing import Final

import polars as pl

from projections.clearing.gross import pending_gross
from projections.day import Day
from projections.ledger.accounts import BANK
from projections.ledger.debits import GUARANTEED
from projections.ledger.dues import open_dues
from projections.projection import derived
from settlement.domain import money
from settlement.domain.frames import Columns, stack

FLOW: Final[Columns] = {
    "fund": pl.String,
    "kind": pl.String,
    "date": pl.Date,
    "amount": money.AMOUNT,  # in yuan; positive where the fund receives
    "guaranteed": pl.Boolean,  # the custodian must pay it to CSDC; false if null
}

Source = Callable[[Day], pl.DataFrame]

_SOURCES: list[Source] = []


def expects_cash(source: Source) -> Source:
    """Register a function that lists, at `day.now`, flows that are not among the ledger's dues."""
    _SOURCES.append(source)
    return source


def next_settlement_day(day: Day) -> date:
    """Today until its final settlement, and then the next trading day."""
    if day.is_trading and day.now < day.at(day.hour("final_settlement")):
        return day.date
    return day.trading.shift(day.date, 1)


def trade_day(day: Day, settles: date | None = None) -> Day:
    """T: the day whose business settles on that date, or on the next settlement day."""
    traded = day.trading.shift(settles or next_settlement_day(day), -1)
    return day if traded == day.date else day.books.day(traded)


@derived
def flows(day: Day) -> pl.DataFrame:
    """Every flow to come, and whether it is `guaranteed`. An overdue one counts on the next day."""
    dues = (
        open_dues(day)
        .filter(through=BANK, currency=money.YUAN)
        .with_columns(guaranteed=pl.col("kind").is_in(GUARANTEED))
    )
    # Guaranteed dues that move together are one net, and so are those of any other one account.
    alone = pl.when(~pl.col("guaranteed")).then(pl.struct("kind", "account", "item"))
    netted = (
        dues.group_by("fund", "moves_at", "guaranteed", alone=alone)
        .agg(pl.col("amount").sum(), pl.col("kind").min())
        .with_columns(date=pl.col("moves_at").dt.date())
    )
    return stack([netted, *(source(day) for source in _SOURCES)], FLOW).with_columns(
        pl.col("guaranteed").fill_null(False),
        pl.col("date").clip(lower_bound=next_settlement_day(day)),
    )


@expects_cash
def gross_notices(day: Day) -> pl.DataFrame:
    pending = pending_gross(day).filter(currency=money.YUAN)
    return pending.select("fund", kind=pl.lit("gross"), date="usable_on", amount="net")
