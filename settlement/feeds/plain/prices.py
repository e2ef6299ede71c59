"""Closing prices, and a third party's bond valuations."""

import polars as pl

from settlement.domain.tables.market import PRICES
from settlement.feeds.plain.table import DATE, SECURITY, Check, PlainTable, declare, not_negative
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column
from settlement.feeds.tabular.reader import Body


def _by_source(body: Body) -> pl.DataFrame:
    """The exchange's figures and the valuer's are two facts. Interest goes with the valuer's."""
    valued = pl.col("valuation").is_not_null()
    closes = body.rows.filter(pl.col("close").is_not_null()).drop("valuation")
    valuations = body.rows.filter(valued | pl.col("accrued_interest").is_not_null())
    parts = [
        closes.drop("accrued_interest"),
        valuations.drop("close", "previous_close").with_columns(source=pl.lit("valuation")),
    ]
    prices = pl.concat(parts, how="diagonal").sort("row", maintain_order=True)
    return prices.filter(pl.struct(pl.exclude("row")).is_first_distinct())


declare(
    PlainTable(
        "prices",
        PRICES,
        [
            DATE,
            SECURITY,
            Column("close", cells.PRICE, "收盘价", blank=True),
            Column("valuation", cells.PRICE, "估值净价 估价净价", optional=True),
            Column("accrued_interest", cells.PRICE, "应计利息", optional=True),
            Column("previous_close", cells.PRICE, "前收盘价 昨收", optional=True),
        ],
        source=pl.lit("close"),
        checks=[
            *not_negative("close", "valuation", "previous_close"),
            Check(
                "close",
                pl.all_horizontal(pl.col("close", "valuation", "accrued_interest").is_null()),
                "is empty, and there is no valuation either",
            ),
        ],
        shape=_by_source,
    )
)
