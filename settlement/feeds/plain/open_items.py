"""What was still unsettled when a fund's books opened."""

import polars as pl

from settlement.domain.tables.books import OPEN_ITEMS
from settlement.feeds.plain.balances import OPENS_ONCE
from settlement.feeds.plain.table import DATE, FUND, Check, PlainTable, declare
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column

_KIND = cells.choice(
    trade="交易 成交 trades", repo="回购 repos", registrar="申赎 申购赎回 登记机构"
)

declare(
    PlainTable(
        "opening-items",
        OPEN_ITEMS,
        [
            FUND,
            DATE,
            Column("kind", _KIND, "类别"),
            Column("market", cells.MARKET, "市场", blank=True),
            Column("settle_date", cells.DATE, "交收日期 交收日"),
            Column("amount", cells.AMOUNT, "金额"),
            Column("security", cells.SECURITY, "证券代码 证券", optional=True),
            Column("quantity", cells.AMOUNT, "数量", optional=True),
        ],
        checks=[
            OPENS_ONCE,
            Check(
                "market",
                pl.col("market").is_null() & (pl.col("kind") != "registrar"),
                "is empty, which it may be only for the registrar's money",
            ),
            Check(
                "settle_date",
                pl.col("settle_date") <= pl.col("date"),
                "is not after the opening date, so the item is in the opening balances",
            ),
            Check(
                "security",
                pl.col("security").is_null() & (pl.col("quantity") != 0),
                "is empty, though there is a quantity",
            ),
        ],
    )
)
