"""Exchange rates, a money fund's published income, its holders, and a proposed distribution."""

from typing import Final

import polars as pl

from settlement.domain.tables import valuation as tables
from settlement.feeds.plain.table import (
    DATE,
    FUND,
    Check,
    PlainTable,
    above_zero,
    declare,
    not_negative,
)
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column

_CLASS: Final = Column("share_class", cells.ID, "份额类别 份额级别")
_RATE: Final = pl.col("central_parity")

declare(
    PlainTable(
        "exchange-rates",
        tables.EXCHANGE_RATES,
        [
            DATE,
            Column("currency", cells.CURRENCY, "币种"),
            Column("central_parity", cells.PRICE, "中间价 汇率中间价"),
        ],
        source=pl.lit("central_parity"),
        checks=[
            Check("central_parity", (_RATE <= 0) | (_RATE > 20), "is not the yuan for one unit"),
            Check("currency", pl.col("currency") == "CNY", "needs no rate"),
        ],
    )
)

declare(
    PlainTable(
        "published-income",
        tables.PUBLISHED_INCOME,
        [
            FUND,
            _CLASS,
            DATE,
            Column("income_per_10k", cells.FIGURE, "万份收益 每万份收益 每万份基金净收益"),
            Column(
                "yield_7d",
                cells.in_percent(cells.FIGURE),
                "七日年化收益率 7日年化收益率 七日年化收益率(%)",
                optional=True,
            ),
        ],
        checks=[
            Check("income_per_10k", pl.col("income_per_10k").abs() > 500, "is not one day's income")
        ],
    )
)

declare(
    PlainTable(
        "holders",
        tables.HOLDERS,
        [
            FUND,
            _CLASS,
            DATE,
            Column("holder", cells.ID, "持有人 持有人编号 基金账号"),
            Column("shares", cells.AMOUNT, "份额 持有份额"),
        ],
        checks=not_negative("shares"),
        once=("fund", "date", "share_class", "holder"),
    )
)

declare(
    PlainTable(
        "proposed-distributions",
        tables.DISTRIBUTIONS,
        [
            FUND,
            _CLASS,
            Column("base_date", cells.DATE, "收益分配基准日 基准日"),
            Column("per_share", cells.PRICE, "每份分配金额 单位分红"),
            Column("realised_profit", cells.AMOUNT, "已实现收益", optional=True),
        ],
        day="base_date",
        checks=above_zero("per_share"),
    )
)
