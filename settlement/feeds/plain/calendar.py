"""Days that differ from the shipped calendars, or lie beyond them."""

import polars as pl

from settlement.domain.tables.standing import CALENDAR, DESK
from settlement.feeds.plain.table import DATE, PlainTable, declare
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column

_NAME = cells.choice(trading="交易日", working="工作日", connect="港股通 港股通交易日")

declare(
    PlainTable(
        "calendar",
        CALENDAR,
        [Column("calendar", _NAME, "日历"), DATE, Column("open", cells.BOOLEAN, "是否开市 开市")],
        source=pl.lit(DESK),
        day=pl.col("date"),
        once=("calendar", "date"),
    )
)
