"""Stock Connect's risk funds, and the corporate actions in which a holder may choose."""

import polars as pl

from settlement.domain.names import CONNECT_MARKETS
from settlement.domain.tables.connect import ELECTIONS, RISK_FUNDS
from settlement.feeds.plain.table import DATE, FUND, SECURITY, Check, PlainTable, declare
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column

declare(
    PlainTable(
        "connect-risk-funds",
        RISK_FUNDS,
        [
            FUND,
            DATE,
            Column("market", cells.MARKET, "市场"),
            Column("risk_funds", cells.AMOUNT, "风控资金"),
        ],
        checks=[Check("market", ~pl.col("market").is_in(CONNECT_MARKETS), "is not HK-SH or HK-SZ")],
        shape=lambda body: body.rows.with_columns(amount="risk_funds"),
    )
)

declare(
    PlainTable(
        "connect-elections",
        ELECTIONS,
        [
            Column("action", cells.ID, "公司行动编号 权益编号"),
            DATE,
            SECURITY,
            Column("last_day", cells.DATE, "申报截止日"),
            Column("description", cells.TEXT, "说明", optional=True),
        ],
        source=pl.lit("connect"),
        checks=[
            Check(
                "security", ~pl.col("security").str.ends_with(".HK"), "is not listed in Hong Kong"
            ),
            Check("last_day", pl.col("last_day") < pl.col("date"), "is before the announcement"),
        ],
    )
)
