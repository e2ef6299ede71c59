"""Stock Connect's dues. Trades are one net, and everything else another, with its own hours."""

from collections.abc import Callable
from datetime import datetime
from typing import Final

import polars as pl

from projections.clearing.netting import nets
from projections.clearing.owners import UNKNOWN
from projections.clearing.rows import IS_GUARANTEED, clearing_rows
from projections.connect.moments import next_day, opening_moves_at, others_move_at, trades_move_at
from projections.day import Day
from projections.ledger.accounts import of_market
from projections.ledger.dues import DUE, all_dues, due_at_opening, falls_due, reschedules
from projections.ledger.journal import ENTRY, books
from projections.ledger.opening import opening_entries, unsettled_at_opening
from settlement.domain.clock import MOMENT
from settlement.domain.decisions.connect import ReceivablesDelayed
from settlement.domain.frames import empty, stack
from settlement.domain.money import YUAN
from settlement.domain.names import CONNECT_MARKETS
from settlement.domain.tables.connect import RISK_FUNDS

IN_CONNECT: Final = pl.col("market").is_in(CONNECT_MARKETS)


@falls_due
def connect_dues(day: Day) -> pl.DataFrame:
    risk_funds = day.rows(RISK_FUNDS)
    if risk_funds.height:
        risk_funds = risk_funds.with_columns(settle_date=pl.lit(next_day(day, day.date)))
    trades, others = _cleared(day)
    others = stack([others, risk_funds], DUE)
    return stack([_nets(day, trades, trades_move_at), _nets(day, others, others_move_at)], DUE)


@books()
def risk_funds(day: Day) -> pl.DataFrame:
    """They are held for the fund, and are no expense."""
    rows = day.rows(RISK_FUNDS)
    if rows.is_empty():
        return empty(ENTRY)
    return rows.filter(pl.col("amount") != 0).with_columns(
        at=pl.lit(day.at(day.hour("market_close"))),
        kind=pl.lit("risk_fund"),
        account=of_market("clearing"),
        contra=of_market("margin"),
        unit=pl.lit(YUAN),
    )


@due_at_opening
def unsettled_trades(day: Day) -> pl.DataFrame:
    if opening_entries(day).is_empty():
        return empty(DUE)
    return _nets(day, unsettled_at_opening(day).filter(IN_CONNECT, kind="trade"), opening_moves_at)


@reschedules
def bad_weather(day: Day, dues: pl.DataFrame) -> pl.DataFrame:
    """When Hong Kong settles late, a receivable waits. A debit never does."""
    if delays := day.decisions(ReceivablesDelayed):
        until = max(each.decision.until for each in delays)
        waits = IN_CONNECT & (pl.col("amount") > 0) & (pl.col("moves_at") < until)
        return dues.with_columns(moves_at=pl.when(waits).then(until).otherwise("moves_at"))
    return dues


def receivables(day: Day) -> list[datetime]:
    """When each receivable that is open on the day is to be credited."""
    return all_dues(day).filter(IN_CONNECT, pl.col("amount") > 0)["moves_at"].to_list()


def _cleared(day: Day) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of trades, and the rest. A row of unknown business that moves shares is a trade."""
    if nets(day).is_empty() or nets(day).filter(IN_CONNECT).is_empty():
        return empty(DUE), empty(DUE)
    business = pl.col("business")
    is_trade = (business == "trade") | ((business == UNKNOWN) & (pl.col("quantity") != 0))
    rows = (
        clearing_rows(day)
        .filter(IS_GUARANTEED, IN_CONNECT)
        .select("fund", "market", "settle_date", "business", "quantity", amount="net")
        .collect()
    )
    return rows.filter(is_trade), rows.filter(~is_trade)


def _nets(day: Day, rows: pl.DataFrame, moves_at: Callable[..., datetime]) -> pl.DataFrame:
    if rows.is_empty():
        return empty(DUE)
    key = ["fund", "market", "settle_date"]
    summed = rows.group_by(key).agg(pl.col("amount").sum()).with_columns(pays=pl.col("amount") < 0)
    moments = pl.DataFrame(
        [
            (settles, pays, moves_at(day, settles, pays=pays))
            for settles, pays in summed.select("settle_date", "pays").unique().rows()
        ],
        schema={"settle_date": pl.Date, "pays": pl.Boolean, "moves_at": MOMENT},
        orient="row",
    )
    timed = summed.join(moments, on=["settle_date", "pays"]).sort(key)
    return timed.with_columns(kind=pl.lit("net"), account=of_market("clearing"))
