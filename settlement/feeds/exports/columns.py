"""The headers that trade exports use. Where a file has two of one meaning, the first is taken."""

import re
from dataclasses import replace
from datetime import date
from typing import Final

import polars as pl

from settlement.domain import money
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.cell import Cell
from settlement.feeds.tabular.dates import parse_date
from settlement.feeds.tabular.header import Column
from settlement.feeds.tabular.markets import CODE
from settlement.feeds.tabular.numbers import number


def _day(text: str) -> date:
    """Some brokers put a serial number behind the date."""
    return parse_date(text[:8] if re.fullmatch(r"[0-9]{14}", text) else text)


def _market(text: str) -> str | None:
    """Cash rows name places that are no exchange. The account or the code may still tell."""
    try:
        return str(cells.MARKET.parse(text))
    except ValueError:
        return "HK" if re.search("港|HK", text) else None


# These systems write 394.000 for an amount. Price, quantity and amount check one another instead.
_NUMBER = number(money.AMOUNT)
_WORDS = replace(cells.TEXT, quick=(), verbatim=False)

FEES: Final = ("stamp_duty", "transfer_fee", "clearing_fee", "other_fees")
"""Charged beside the commission."""
LEVIES: Final = ("handling_fee", "supervision_fee", "levies")
"""Charged inside the commission, unless the file gives that net."""

COLUMNS: Final = [
    Column("security", CODE, "证券代码 股票代码 合约代码 代码", blank=True, by_key=False),
    Column("quantity", _NUMBER, "成交数量 发生数量 成交股数 数量", blank=True, by_key=False),
    Column(
        "trade_date",
        Cell(pl.Date, _day),
        "成交日期 交易日期 发生日期 业务日期 交收日期 交割日期 清算日期 日期",
        by_key=False,
    ),
    Column(
        "fund", cells.FUND, "产品代码 基金代码 产品编号 产品名称 基金名称 基金 产品", by_key=False
    ),
    *(
        Column(key, cell, headers, optional=True, by_key=False)
        for key, cell, headers in [
            ("direction", _WORDS, "操作 买卖标志 委托方向 买卖方向 买卖类别 交易方向 买卖 方向"),
            ("what", _WORDS, "业务名称 业务类型 业务类别 业务标志 交易类别 摘要"),
            ("remark", cells.TEXT, "备注"),
            ("market", Cell(pl.String, _market), "交易市场 市场名称 市场 交易所"),
            ("account", CODE, "股东代码 股东帐户 股东账户 股东账号 股东帐号 证券账户 证券账号"),
            ("price", cells.PRICE, "成交价格 成交均价 成交价 价格"),
            ("amount", _NUMBER, "成交金额 金额"),
            ("net", _NUMBER, "发生金额 清算金额 收付金额"),
            ("accrued_interest", _NUMBER, "应计利息 债券利息"),
            ("currency", cells.CURRENCY, "币种"),
            ("trade_id", cells.ID, "成交编号 成交号 合同编号 合同号 委托编号"),
            ("total_fees", _NUMBER, "总费用 费用合计 交易费用 费用"),
            ("net_commission", _NUMBER, "净佣金"),
            ("commission", _NUMBER, "佣金 手续费"),
            ("stamp_duty", _NUMBER, "印花税"),
            ("transfer_fee", _NUMBER, "过户费"),
            ("clearing_fee", _NUMBER, "结算费 清算费"),
            ("other_fees", _NUMBER, "其他杂费 其他费 其他费用"),
            ("handling_fee", _NUMBER, "经手费"),
            ("supervision_fee", _NUMBER, "证管费"),
            ("levies", _NUMBER, "交易规费 规费"),
        ]
    ),
]
