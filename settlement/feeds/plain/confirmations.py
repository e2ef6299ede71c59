"""The registrar's confirmations, for a desk that does not get its files."""

import polars as pl

from settlement.domain import money
from settlement.domain.tables.registrar import CONFIRMATIONS
from settlement.feeds.plain.table import FUND, Check, PlainTable, above_zero, declare, not_negative
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column

_BUSINESS = cells.choice(
    subscription="申购 认购 定投",
    redemption="赎回 强制赎回",
    switch_in="转换转入 转入 转换入",
    switch_out="转换转出 转出 转换出",
    dividend="现金分红 现金红利 分红",
    reinvestment="红利再投资 红利再投 收益结转",
    shares_added="份额调增 强行调增",
    shares_removed="份额调减 强行调减",
)
_CHANNEL = cells.choice(direct="直销", agency="代销")

declare(
    PlainTable(
        "confirmations",
        CONFIRMATIONS,
        [
            FUND,
            Column("share_class", cells.ID, "份额类别 类别 class"),
            Column("serial", cells.ID, "确认流水号 流水号 TA确认流水号"),
            Column("apply_date", cells.DATE, "申请日期 申请日"),
            Column("confirm_date", cells.DATE, "确认日期 确认日"),
            Column("business", _BUSINESS, "业务类型 业务类别 业务"),
            Column("channel", _CHANNEL, "销售渠道 渠道", blank=True),
            Column("amount", cells.AMOUNT, "金额 确认金额"),
            Column("fee", cells.AMOUNT, "手续费 费用", blank=True),
            Column("fee_to_fund", cells.AMOUNT, "归基金资产 归基金资产费用", blank=True),
            Column("shares", cells.AMOUNT, "确认份额 份额"),
            Column("nav", cells.PRICE, "单位净值 份额净值 净值", optional=True),
            Column("settle_date", cells.DATE, "交收日期 交收日", optional=True),
        ],
        day="confirm_date",
        once=("fund", "confirm_date", "share_class", "serial"),
        checks=[
            *not_negative("amount", "fee", "fee_to_fund", "shares"),
            *above_zero("nav"),
            Check("fee", pl.col("fee") > pl.col("amount"), "is more than the amount before fees"),
            Check(
                "fee_to_fund",
                pl.col("fee_to_fund") > pl.col("fee").fill_null(money.lit(0)),
                "is more than the fee that it is part of",
            ),
            Check(
                "apply_date",
                pl.col("apply_date") > pl.col("confirm_date"),
                "is after the confirmation",
            ),
            Check(
                "channel",
                pl.col("channel").is_null() & (pl.col("business") == "subscription"),
                "is empty, but decides when a subscription's money is due",
            ),
            Check(
                "shares",
                (pl.col("shares") != 0) & (pl.col("business") == "dividend"),
                "is not zero: a dividend paid in shares is a `reinvestment`",
            ),
        ],
        shape=lambda body: body.rows.with_columns(
            pl.col("fee", "fee_to_fund").fill_null(money.lit(0))
        ),
    )
)
