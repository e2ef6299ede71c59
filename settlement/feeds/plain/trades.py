"""The manager's trades."""

from itertools import product
from typing import Final

import polars as pl

from settlement.domain.errors import BadFile
from settlement.domain.tables.books import MANAGER_TRADES
from settlement.feeds.plain.table import FUND, SECURITY, Check, PlainTable, declare, not_negative
from settlement.feeds.registry import Incoming, Part
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.grid import too_large
from settlement.feeds.tabular.header import Column
from settlement.feeds.tabular.reader import Body

MAX_FUND_DAYS: Final = 2_000_000


def trade_list(file: Incoming, trades: pl.DataFrame, mentioned: pl.DataFrame | None = None) -> Part:
    """A list speaks for each fund that it mentions, on each day that it mentions."""
    traded = trades.select("source", "day").unique()
    mentioned = traded if mentioned is None else mentioned
    funds = {fund for fund in (*mentioned["source"].unique(), file.fund) if fund}
    days = {day for day in (*mentioned["day"].unique(), file.day) if day}
    if mentioned.is_empty() and not (funds and days):
        advice = "If the fund did not trade that day, say so with --fund and --date."
        raise BadFile(file.path, "lists no trades, and so names no fund or day", advice=advice)
    if len(funds) * len(days) > MAX_FUND_DAYS:
        raise too_large(file.path, MAX_FUND_DAYS, "funds times days")
    quiet = sorted(set(product(funds, days)) - set(traded.iter_rows()))
    return Part(MANAGER_TRADES, MANAGER_TRADES.conform(trades), quiet)


def _shape(body: Body) -> Part:
    # Some systems sign a sale's quantity. The side has said it already.
    trades = body.rows.with_columns(pl.col("quantity").abs())
    return trade_list(body.file, trades)


declare(
    PlainTable(
        "manager-trades",
        MANAGER_TRADES,
        [
            FUND,
            Column("trade_date", cells.DATE, "成交日期 交易日期 日期 date"),
            SECURITY,
            Column("side", cells.SIDE, "买卖方向 买卖 方向"),
            Column("quantity", cells.AMOUNT, "成交数量 数量"),
            Column("amount", cells.AMOUNT, "成交金额 金额"),
            Column("price", cells.PRICE, "成交价格 成交均价 价格", optional=True),
            Column("accrued_interest", cells.AMOUNT, "应计利息", optional=True),
            Column("currency", cells.CURRENCY, "币种", optional=True),
            Column("fees", cells.AMOUNT, "费用 交易费用", optional=True),
            Column("commission", cells.AMOUNT, "佣金", optional=True),
            Column("trade_id", cells.ID, "成交编号", optional=True),
            Column("business", cells.TEXT, "业务类型", optional=True),
        ],
        day="trade_date",
        checks=[
            Check(
                "quantity",
                (pl.col("quantity") < 0) & (pl.col("side") == "buy"),
                "is negative, though the trade is a buy",
            ),
            *not_negative("amount", "fees", "commission"),
        ],
        shape=_shape,
    )
)
