"""Pledged bonds and their conversion ratios."""

import polars as pl

from settlement.domain.tables.csdc import BOND_FIGURES
from settlement.domain.tables.pledges import PLEDGES
from settlement.feeds.plain.table import (
    DATE,
    FUND,
    SECURITY,
    Check,
    PlainTable,
    declare,
    not_negative,
)
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column

_MARKET = pl.col("security").str.split(".").list.last()

declare(
    PlainTable(
        "pledges",
        PLEDGES,
        [FUND, DATE, SECURITY, Column("pledged", cells.AMOUNT, "质押数量")],
        checks=not_negative("pledged"),
        shape=lambda body: body.rows.with_columns(quantity="pledged"),
    )
)

declare(
    PlainTable(
        "conversion-ratios",
        BOND_FIGURES,
        [DATE, SECURITY, Column("conversion_ratio", cells.PRICE, "折算率 标准券折算率")],
        source=pl.format("conversion-ratios/{}", _MARKET),
        once=("date", "security"),
        checks=[
            Check(
                "conversion_ratio",
                ~pl.col("conversion_ratio").is_between(0, 3),
                "is not a ratio to the face value, such as 0.85",
            )
        ],
        shape=lambda body: body.rows.with_columns(market=_MARKET, applies_on="day"),
    )
)
