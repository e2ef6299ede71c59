"""A bank statement. A line with no amount says that its day had no entries."""

from settlement.domain.errors import BadFile
from settlement.domain.tables.books import BANK_LINES
from settlement.feeds.bank.statement import from_lines
from settlement.feeds.plain.table import DATE, PlainTable, declare
from settlement.feeds.registry import Part
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column
from settlement.feeds.tabular.reader import Body


def _shape(body: Body) -> Part:
    if body.rows.is_empty():
        advice = "For a day with no entries, give one line with the balance and no amount."
        raise BadFile(body.file.path, "has no lines, and so no balance", advice=advice)
    return from_lines(body.file.path, body.rows)


declare(
    PlainTable(
        "bank-statement",
        BANK_LINES,
        [
            Column("bank_account", cells.BANK_ACCOUNT, "银行账号 银行账户"),
            DATE,
            Column("amount", cells.AMOUNT, "金额 发生额", blank=True),
            Column("balance", cells.AMOUNT, "余额", blank=True),
            Column("time", cells.TIME, "时间", optional=True),
            Column("reference", cells.ID, "流水号", optional=True),
            Column("memo", cells.TEXT, "摘要", optional=True),
            Column("counterparty", cells.TEXT, "对方户名", optional=True),
            Column("currency", cells.CURRENCY, "币种", optional=True),
        ],
        source="bank_account",
        shape=_shape,
    )
)
