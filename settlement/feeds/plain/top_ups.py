"""The manager's top-ups, as the bank received them."""

import polars as pl

from settlement.domain.tables.funding import TOP_UPS
from settlement.feeds.plain.table import FUND, Check, PlainTable, declare
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column

declare(
    PlainTable(
        "top-ups",
        TOP_UPS,
        [
            FUND,
            Column("received_at", cells.MOMENT, "到账时间"),
            Column("amount", cells.AMOUNT, "补足金额 金额"),
            Column("reference", cells.ID, "流水号 编号"),
        ],
        day=pl.col("received_at").dt.date(),
        checks=[
            Check(
                "amount",
                pl.col("amount") <= 0,
                "is not above zero; a repayment is recorded with `settle default repay`",
            )
        ],
    )
)
