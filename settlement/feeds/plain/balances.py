"""Balances by account: a fund's opening ones, the manager's, and a depository's."""

from collections.abc import Callable
from typing import Final

import polars as pl

from settlement.domain import money
from settlement.domain.tables.books import DEPOSITORY_BALANCES, MANAGER_BALANCES, OPENING
from settlement.feeds.plain.table import DATE, FUND, Check, PlainTable, declare
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column
from settlement.feeds.tabular.reader import Body

ACCOUNT: Final = Column("account", cells.ACCOUNT, "科目 账户")
COST: Final = Column("cost", cells.AMOUNT, "成本", optional=True)

_ONCE = ("fund", "date", "account")
_IS_A_RATE = pl.col("account").str.contains("^(?:unit_nav|income_per_10k|yield_7d)(?::|$)")


def _balance(key: str) -> Callable[[Body], pl.DataFrame]:
    def shape(body: Body) -> pl.DataFrame:
        """Only a NAV or a yield goes beyond the fen, so the rest must read as amounts too."""
        body.having(body.rows.filter(~_IS_A_RATE)).read_as(key, cells.AMOUNT)
        return body.rows.with_columns(balance=pl.col(key).cast(money.FIGURE))

    return shape


OPENS_ONCE: Final = Check(
    "date",
    pl.col("date") != pl.col("date").first().over("fund"),
    "is a second opening date for this fund",
)

declare(
    PlainTable(
        "opening-balances",
        OPENING,
        [FUND, DATE, ACCOUNT, Column("opening_balance", cells.FIGURE, "期初余额"), COST],
        checks=[OPENS_ONCE],
        once=_ONCE,
        shape=_balance("opening_balance"),
    )
)

declare(
    PlainTable(
        "manager-balances",
        MANAGER_BALANCES,
        [
            FUND,
            DATE,
            ACCOUNT,
            Column("manager_balance", cells.FIGURE, "管理人余额"),
            COST,
            Column("price", cells.PRICE, "市价", optional=True),
            Column("market_value", cells.AMOUNT, "市值", optional=True),
        ],
        once=_ONCE,
        shape=_balance("manager_balance"),
    )
)

declare(
    PlainTable(
        "depository-statement",
        DEPOSITORY_BALANCES,
        [FUND, DATE, ACCOUNT, Column("external_balance", cells.FIGURE, "对账单余额 外部余额")],
        once=_ONCE,
        shape=_balance("external_balance"),
    )
)
