"""The tables behind the minimum reserve, the settlement margin and their interest."""

from dataclasses import replace
from decimal import Decimal
from typing import Final

import polars as pl

from settlement.domain.money import FIGURE
from settlement.domain.names import CUSTODIAN
from settlement.domain.tables import reserve as tables
from settlement.feeds.plain.table import DATE, FUND, Check, PlainTable, declare, not_negative
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.cell import Cell
from settlement.feeds.tabular.header import Column


def _ratio(text: str) -> Decimal:
    in_percent = text.endswith("%")
    ratio: Decimal = cells.PRICE.parse(text.removesuffix("%").strip()) / (100 if in_percent else 1)
    if not 0 < ratio <= 1 or ratio != round(ratio, 4):
        raise ValueError("is not a ratio such as 0.139 or 13.9%")
    return round(ratio, 4)


_MARKET: Final = Column("market", cells.MARKET, "市场")
_MONTH: Final = Column("month", cells.MONTH, "月份 适用月份")
_KIND: Final = Column(
    "kind",
    cells.choice(reserve="备付金 结算备付金 最低备付金", margin="保证金 结算保证金 存出保证金"),
    "类别 资金类别",
)
_NOTIFIED_ON: Final = Column("date", cells.DATE, "通知日期 日期")
_ON_THE_MAINLAND: Final = Check(
    "market", ~pl.col("market").is_in(["SH", "SZ", "BJ"]), "is not SH, SZ or BJ"
)
_IN_TIME: Final = Check(
    "month",
    ~pl.col("date").is_between(
        pl.col("month").dt.offset_by("-1mo"), pl.col("month").dt.month_end()
    ),
    "is neither the month of the notice's date nor the next",
)

declare(
    PlainTable(
        "opening-buys",
        tables.OPENING_BUYS,
        [
            FUND,
            _MARKET,
            _MONTH,
            Column("bond_buys", cells.AMOUNT, "债券买入金额 债券买入"),
            Column("other_buys", cells.AMOUNT, "其他证券买入金额 其他买入 非债券买入金额"),
            Column("bond_nets", cells.AMOUNT, "固定收益类净额合计", optional=True),
            Column("other_nets", cells.AMOUNT, "权益类净额合计", optional=True),
        ],
        day=pl.col("month"),
        checks=[
            _ON_THE_MAINLAND,
            *not_negative("bond_buys", "other_buys", "bond_nets", "other_nets"),
        ],
    )
)

declare(
    PlainTable(
        "settlement-times",
        tables.SETTLEMENT_TIMES,
        [
            _MARKET,
            DATE,
            Column("paid_at", cells.TIME, "付款时间 付款时点", blank=True),
            Column("withdrawn_at", cells.TIME, "提款时间 提款时点", blank=True),
        ],
        source="market",
        checks=[_ON_THE_MAINLAND],
        once=("market", "date"),
    )
)

declare(
    PlainTable(
        "reserve-ratios",
        tables.NOTIFIED_RATIOS,
        [
            _MARKET,
            _MONTH,
            _NOTIFIED_ON,
            Column("ratio", Cell(FIGURE, _ratio), "最低备付金比例 比例"),
        ],
        source="market",
        checks=[_ON_THE_MAINLAND, _IN_TIME],
    )
)

declare(
    PlainTable(
        "reserve-limits",
        tables.NOTIFIED_LIMITS,
        [FUND, _MARKET, _KIND, _MONTH, _NOTIFIED_ON, Column("limit", cells.AMOUNT, "限额 新限额")],
        checks=[_ON_THE_MAINLAND, _IN_TIME, *not_negative("limit")],
    )
)

declare(
    PlainTable(
        "reserve-interest",
        tables.RESERVE_INTEREST,
        [
            _MARKET,
            _KIND,
            DATE,
            Column("interest", cells.AMOUNT, "利息 利息金额"),
            replace(FUND, optional=True),
        ],
        source=pl.col("fund").fill_null(CUSTODIAN),
        checks=[_ON_THE_MAINLAND, *not_negative("interest")],
    )
)
