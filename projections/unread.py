"""A trade list with rows that were not understood is partly read, and so cannot agree."""

from collections.abc import Iterator

import polars as pl

from projections.day import Day
from projections.expected import Expected, expects, live_funds
from settlement.domain.tables.books import MANAGER_TRADES, UNREAD_TRADES


@expects
def understood_rows(day: Day) -> Iterator[Expected]:
    """Until the list is replaced, or a person who has looked at such a row withdraws it."""
    unread = day.rows(UNREAD_TRADES)
    if unread.is_empty():
        return
    lists = day.received.filter(table=MANAGER_TRADES.name)
    files = day.received.filter(table=UNREAD_TRADES.name).select("source", "position", "file")
    rows = (
        unread.join(files, on=["source", "position"])
        .join(lists.group_by("source").agg(since=pl.col("position").min()), on="source")
        .filter(pl.col("position") >= pl.col("since"))
        .sort("source", "file", "row")
    )
    live = {fund.code for fund in live_funds(day)}
    for fund, file, row in rows.select("source", "file", "row").rows():
        if fund in live:
            what, chinese = f"meaning of row {row} of {file}", f"{file} 第 {row} 行的含义"
            yield Expected(fund, "unread", None, what, False, ("trades",), None, chinese)
