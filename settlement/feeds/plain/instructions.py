"""Payment instructions. One that lacks an element is stored, so that it can be seen refused."""

import polars as pl

from settlement.domain.names import SECURITY
from settlement.domain.tables.instructions import INSTRUCTIONS
from settlement.feeds.plain.table import FUND, Check, PlainTable, declare, not_negative
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column

_KIND = cells.choice(
    general="一般 普通 一般划款",
    registrar="申赎 赎回款 申赎净额 redemption",
    dividend="分红 分红款 现金分红",
    gross="非担保 非担保交收 T+0 rtgs",
    pre_settlement="预交收",
    ipo="新股 新股申购",
    ipo_sz="深圳新股",
    bond_subscription="新债 新债申购",
    interbank="银行间",
    shch="上清所",
    ccdc="中债登",
    deposit="定期存款 存款",
    fund_purchase="基金申购 申购基金",
    transfer="调拨 资金调拨",
    management_fee="管理费",
    custody_fee="托管费",
    sales_service_fee="销售服务费",
    commission="佣金",
)
# The ledger moves these itself, from other facts.
_NOT_PAYABLE = r"^(?:bank|overdraft|registrar|clearing|held|shares|net_assets|unit_nav)(?::|$)"

declare(
    PlainTable(
        "instructions",
        INSTRUCTIONS,
        [
            Column("instruction_id", cells.ID, "指令编号 指令号"),
            FUND,
            Column("kind", _KIND, "指令类型 指令类别 类别"),
            Column("received_at", cells.MOMENT, "接收时间 收到时间"),
            Column("pay_date", cells.DATE, "支付日期 划款日期 付款日期", blank=True),
            Column("amount", cells.AMOUNT, "金额 划款金额 小写金额", blank=True),
            Column("payee_name", cells.TEXT, "收款户名 收款人 收款人名称", blank=True),
            Column("payee_account", cells.ID, "收款账号 收款人账号", blank=True),
            Column("purpose", cells.TEXT, "款项事由 用途 事由", blank=True),
            Column("sender", cells.TEXT, "发送人 指令发送人", blank=True),
            Column("pay_by", cells.TIME, "到账时间 最晚到账时间", optional=True),
            Column("amount_in_words", cells.TEXT, "大写金额 金额大写", optional=True),
            Column("account", cells.ACCOUNT, "科目 入账科目", optional=True),
            Column("settles", cells.TEXT, "对应项目", optional=True),
        ],
        day=pl.col("received_at").dt.date(),
        checks=[
            *not_negative("amount"),
            Check(
                "account",
                pl.col("account").str.contains(f"{_NOT_PAYABLE}|{SECURITY}"),
                "is not an account that a payment can be booked against",
            ),
        ],
    )
)
