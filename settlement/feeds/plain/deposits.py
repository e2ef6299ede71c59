"""Time deposits, and what their banks pay before they mature."""

from typing import Final

import polars as pl

from settlement.domain.tables.interbank import DEPOSIT_RECEIPTS, DEPOSITS
from settlement.feeds.plain.table import (
    DATE,
    FUND,
    RATE,
    Check,
    PlainTable,
    above_zero,
    declare,
    not_negative,
    yearly_percent,
)
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column

_ID: Final = Column("deposit_id", cells.ID, "存款编号 存单编号 存单号")

declare(
    PlainTable(
        "deposits",
        DEPOSITS,
        [
            FUND,
            _ID,
            Column("start_date", cells.DATE, "起息日 存入日期"),
            Column("end_date", cells.DATE, "到期日"),
            Column("principal", cells.AMOUNT, "本金 存款金额"),
            RATE,
            Column("counterparty", cells.TEXT, "存款银行 交易对手 bank", optional=True),
            Column("interest", cells.AMOUNT, "利息 到期利息", optional=True),
            Column("year_days", cells.choice({"360": "", "365": ""}), "计息基数", optional=True),
            Column("withdrawable", cells.BOOLEAN, "可提前支取", optional=True),
        ],
        day="start_date",
        checks=[
            *above_zero("principal"),
            *not_negative("interest"),
            yearly_percent("rate"),
            Check("end_date", pl.col("end_date") <= pl.col("start_date"), "is not after the start"),
        ],
        shape=lambda body: body.rows.with_columns(pl.col("year_days").cast(pl.Int64)),
    )
)

declare(
    PlainTable(
        "deposit-receipts",
        DEPOSIT_RECEIPTS,
        [
            FUND,
            _ID,
            DATE,
            Column("principal", cells.AMOUNT, "支取本金 本金"),
            Column("interest", cells.AMOUNT, "实收利息 利息"),
        ],
        checks=not_negative("principal", "interest"),
    )
)
