"""Gross business comes twice, as a notice and as its result, and is one item."""

from typing import Final

import polars as pl

from projections.clearing.owners import with_fund
from projections.clearing.pairing import pair
from projections.clearing.rows import CLEARED, other_rows
from projections.day import Day
from projections.ledger.journal import after_opening
from projections.projection import carried, couples_funds, kept_by_fund
from settlement.domain.decisions.gross import SettlementCancelled
from settlement.domain.frames import Columns, empty, stack

GROSS_ITEM: Final[Columns] = {
    **CLEARED,
    "noticed": pl.Date,  # the day on which the item was first in a file
    "state": pl.String,  # `pending`, `settled`, `failed` or `cancelled`
    "item": pl.String,  # its name within the fund, from notice to result: `135001.SH 7001`
    "usable_on": pl.Date,  # when it moves the bank: the settle date, or for some sales the next
}

STANDING: Final = ("pending", "settled")
"""The states of an item that has neither failed nor been cancelled."""

_ITEM: Final = ["market", "account", "security", "code", "trade_id"]
_ORDER: Final = ["fund", "noticed", *_ITEM, "net", "quantity", "state", "position", "row"]
_NAME: Final = pl.concat_str(
    "security", pl.coalesce("trade_id", "code"), separator=" ", ignore_nulls=True
)


@kept_by_fund
def gross_items(day: Day) -> pl.DataFrame:
    """Today's results and cancellations, and the notices that still wait."""
    before, rows = pending_gross.before(day), other_rows(day)
    if (
        rows.is_empty()
        or (rows := rows.filter(pl.col("stage").is_in(["notice", "result"]))).is_empty()
    ):
        return _with_cancellations(day, before)
    today = (
        rows.with_columns(noticed=pl.lit(day.date), state=pl.lit("pending"))
        .with_columns(usable_on=_usable_on(day, rows))
        .sort(_ORDER)
    )
    notices = stack([before, _named(today.filter(stage="notice"), before)], GROSS_ITEM)
    # Trade numbers repeat, so equal amounts pair first. What is left has settled in part.
    waiting, stray, answered = pair(
        notices, today.filter(stage="result"), [[*_ITEM, "net"], _ITEM], ["noticed", "item"]
    )
    state = pl.when(settled=False).then(pl.lit("failed")).otherwise(pl.lit("settled"))
    ended = stack([answered, _named(stray, notices)], GROSS_ITEM).with_columns(state=state)
    return stack([_with_cancellations(day, waiting), ended], GROSS_ITEM).sort(*_ORDER, "item")


@carried("pending_gross", empty(GROSS_ITEM), by_fund=True)
def pending_gross(day: Day) -> pl.DataFrame:
    items = gross_items(day)
    return after_opening(day, items.filter(state="pending")) if items.height else items


@couples_funds
def _an_item_has_changed_hands(day: Day) -> bool:
    """A result answers its account's notice, even one from when the account was not that fund's."""
    waiting = pending_gross.before(day).select("market", "account", noticed_for="fund")
    return not with_fund(day, waiting).filter(pl.col("fund") != pl.col("noticed_for")).is_empty()


def _named(rows: pl.DataFrame, taken: pl.DataFrame) -> pl.DataFrame:
    """A name that is in use gets the next number: `135001.SH 7001 #2`."""
    number = pl.col("item").str.extract(r" #([0-9]+)$").cast(pl.Int64).fill_null(1)
    last = taken.group_by("fund", name=_NAME).agg(last=number.max())
    nth = pl.col("last").fill_null(0) + pl.int_range(1, pl.len() + 1).over("fund", "name")
    return (
        rows.with_columns(name=_NAME)
        .join(last, on=["fund", "name"], how="left", maintain_order="left")
        .with_columns(
            item=pl.when(nth > 1).then(pl.format("{} #{}", "name", nth)).otherwise("name")
        )
    )


def _usable_on(day: Day, rows: pl.DataFrame) -> pl.Expr:
    """The proceeds of a Shenzhen gross T+1 sale reach the fund only on T+2."""
    settles = pl.col("settle_date")
    is_late = (
        (pl.col("market") == "SZ")
        & (pl.col("business") == "trade")
        & (pl.col("net") > 0)
        & (settles > pl.col("trade_date"))
    )
    later = {
        each: day.trading.shift(each, 1) for each in rows.filter(is_late)["settle_date"].unique()
    }
    return pl.when(is_late).then(settles.replace(later) if later else settles).otherwise(settles)


def _with_cancellations(day: Day, waiting: pl.DataFrame) -> pl.DataFrame:
    """A result outranks a cancellation: what CSDC settles is booked."""
    if waiting.is_empty() or not (made := day.decisions(SettlementCancelled)):
        return waiting
    named = [f"{each.decision.fund}/{each.decision.item}" for each in made]
    is_cancelled = pl.format("{}/{}", "fund", "item").is_in(named)
    state = pl.when(is_cancelled).then(pl.lit("cancelled")).otherwise("state")
    return waiting.with_columns(state=state)
