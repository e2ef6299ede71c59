"""Gross business comes twice, as a notice and as its result, and is one item."""

from typing import Final

import polars as pl

from projections.clearing.rows import CLEARED, clearing_rows
from projections.day import Day
from projections.ledger.journal import after_opening
from projections.projection import carried, kept
from settlement.domain.frames import Columns, empty, stack

GROSS_ITEM: Final[Columns] = {
    **CLEARED,
    "noticed": pl.Date,  # the day on which the item was first in a file
    "state": pl.String,  # `pending`, `settled` or `failed`
}

_ITEM: Final = ["market", "account", "security", "code", "trade_id"]
_ORDER: Final = ["fund", "noticed", *_ITEM, "net", "quantity", "state", "position", "row"]


@kept
def gross_items(day: Day) -> pl.DataFrame:
    """Today's results, and the notices that still wait for one."""
    rows = clearing_rows(day).filter(pl.col("stage").is_in(["notice", "result"]))
    if rows.is_empty():
        return pending_gross.before(day)
    today = rows.with_columns(noticed=pl.lit(day.date), state=pl.lit("pending"))
    notices = stack([pending_gross.before(day), today.filter(stage="notice")], GROSS_ITEM)
    results = stack([today.filter(stage="result")], GROSS_ITEM)
    answered = []
    # Trade numbers repeat, so equal amounts pair first. What is left has settled in part.
    for key in ([*_ITEM, "net"], _ITEM):
        notices, results, paired = _pair(notices, results, key)
        answered.append(paired)
    state = pl.when(settled=False).then(pl.lit("failed")).otherwise(pl.lit("settled"))
    ended = stack([*answered, results], GROSS_ITEM).with_columns(state=state)
    return stack([notices, ended], GROSS_ITEM).sort(_ORDER)


@carried("pending_gross", empty(GROSS_ITEM))
def pending_gross(day: Day) -> pl.DataFrame:
    return after_opening(day, gross_items(day).filter(state="pending"))


def _pair(
    notices: pl.DataFrame, results: pl.DataFrame, key: list[str]
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The notices left, the results left, and the results that found their notice."""
    nth = pl.int_range(pl.len()).over(key).alias("nth")
    notices, results = (rows.sort(_ORDER).with_columns(nth) for rows in (notices, results))
    on = [*key, "nth"]
    return (
        notices.join(results, on=on, how="anti", nulls_equal=True),
        results.join(notices, on=on, how="anti", nulls_equal=True),
        results.drop("noticed").join(notices.select(*on, "noticed"), on=on, nulls_equal=True),
    )
