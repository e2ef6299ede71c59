"""The headers of Chinese banks' exports. Of two with one meaning, the first is taken."""

from typing import Final

from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column

_FLAG = cells.choice(
    {
        "out": "借 借方 借记 支 支出 出 付 转出 往账 D DR debit",
        "in": "贷 贷方 贷记 收 收入 入 转入 来账 C CR credit",
    }
)
_IN = (
    "贷方发生额(收入) 贷方发生额/元(收入) 贷方发生额 贷方金额 贷方金额(收入) 转入金额 收入金额 "
    "记账金额(收入) 交易金额(收入) 存入金额 收入 存入 贷方"
)
_OUT = (
    "借方发生额(支取) 借方发生额/元(支取) 借方发生额(支出) 借方发生额 借方金额 借方金额(支出) "
    "转出金额 支出金额 记账金额(支出) 交易金额(支出) 支取金额 支出 支取 借方"
)

COLUMNS: Final = [
    Column(
        "date", cells.DATE, "记账日期 记账日 入账日期 交易日期 交易日 日期 交易时间", by_key=False
    ),
    Column("balance", cells.AMOUNT, "余额 账户余额 交易后余额 本次余额", blank=True, by_key=False),
    Column(
        "bank_account", cells.BANK_ACCOUNT, "本方账号 银行账号 账号 帐号 查询账号", by_key=False
    ),
    *(
        Column(key, cell, headers, optional=True, by_key=False)
        for key, cell, headers in [
            ("time", cells.TIME, "交易时间 记账时间 时间"),
            ("money_in", cells.AMOUNT, _IN),
            ("money_out", cells.AMOUNT, _OUT),
            ("flag", _FLAG, "借贷标志 借贷方向 借贷 借/贷 收支标志 收支方向 收支类型 收/支 收支"),
            ("amount", cells.AMOUNT, "发生额 交易金额 发生金额 金额"),
            ("currency", cells.CURRENCY, "记账币种 币种 币别"),
            ("reference", cells.ID, "流水号 交易流水号 银行流水号 账户明细编号-交易流水号 凭证号"),
            ("memo", cells.TEXT, "摘要 交易摘要"),
            ("purpose", cells.TEXT, "用途 附言 备注"),
            ("counterparty", cells.TEXT, "对方户名 对方单位 对方单位名称 对方名称 对方账户名称"),
        ]
    ),
]
