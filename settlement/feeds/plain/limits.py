"""Futures and options, institutions, lists, bids for new shares, and repos' collateral."""

from typing import Final

import polars as pl

from settlement.domain.clock import ALWAYS
from settlement.domain.tables.limits import (
    BIDS,
    DERIVATIVES,
    EVERYONE,
    INSTITUTIONS,
    LISTS,
    REPO_COLLATERAL,
)
from settlement.feeds.plain.table import (
    DATE,
    FUND,
    SECURITY,
    Check,
    PlainTable,
    above_zero,
    declare,
    not_negative,
)
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.asides import is_total
from settlement.feeds.tabular.cell import Cell
from settlement.feeds.tabular.header import Column
from settlement.feeds.tabular.reader import Body

_DERIVATIVE: Final = cells.choice(
    index_future="股指期货", bond_future="国债期货", call="认购 认购期权", put="认沽 认沽期权"
)
_SIDE: Final = cells.choice(long="多 多头 买 买入 权利仓", short="空 空头 卖 卖出 义务仓")
_KIND: Final = cells.choice(
    custodian_bank="托管资格银行", bank="银行 商业银行", private_product="私募产品", other="其他"
)
_USUAL_LISTS: Final = {
    "交易对手": "counterparties",
    "存款银行": "deposit_banks",
    "关联方": "related_parties",
    "已同意关联交易": "consented",
    "指数成份券": "index",
}
_LIST: Final = Cell(pl.String, lambda text: _USUAL_LISTS.get(text, text))
_FROM: Final = Column("from", cells.DATE, "生效日期", optional=True)
_SINCE: Final = pl.col("from").fill_null(ALWAYS)
_WORTH: Final = pl.col("contracts") * pl.col("multiplier") * pl.max_horizontal("price", "strike")
_OWNER: Final = pl.coalesce("fund", "manager", pl.lit(EVERYONE))


def _name(text: str) -> str:
    """No other cell of an institution is needed, so only its name can show a row of totals."""
    if is_total(text):
        raise ValueError("is a total, not a name")
    return text


def _lists(body: Body) -> pl.DataFrame:
    managers = {fund.identity.manager for fund in body.file.standing.on().funds.values()}
    stranger = ~pl.col("manager").is_in([name for name in managers if name])
    body.refuse(stranger, "manager", "is not the `manager` of any fund in the terms")
    return body.rows.with_columns(owner=_OWNER)


declare(
    PlainTable(
        "derivatives",
        DERIVATIVES,
        [
            FUND,
            DATE,
            Column("contract", cells.ID, "合约 合约代码"),
            Column("type", _DERIVATIVE, "合约类别 类别"),
            Column("side", _SIDE, "持仓方向 方向"),
            Column("contracts", cells.AMOUNT, "持仓量 手数"),
            Column("multiplier", cells.AMOUNT, "合约乘数 合约单位"),
            Column("price", cells.PRICE, "结算价", blank=True),
            Column("margin", cells.AMOUNT, "保证金 交易保证金", blank=True),
            Column("turnover", cells.AMOUNT, "开仓成交金额", optional=True),
            Column("strike", cells.PRICE, "行权价", optional=True),
            Column("premium", cells.AMOUNT, "权利金", optional=True),
            Column("underlying", cells.SECURITY, "标的证券 标的", optional=True),
        ],
        checks=[
            *not_negative("contracts", "price", "margin", "turnover", "strike", "premium"),
            *above_zero("multiplier"),
            Check("contracts", pl.col("contracts") != pl.col("contracts").floor(), "is not whole"),
            *(
                Check(key, pl.col(key) > 10_000_000, "is too large for a contract")
                for key in ("contracts", "multiplier")
            ),
            *(Check(key, pl.col(key) > 1_000_000, "is too large") for key in ("price", "strike")),
            Check("contracts", _WORTH >= 10**14, "makes the position too large to be true"),
        ],
        once=("fund", "date", "side", "contract"),
    )
)

declare(
    PlainTable(
        "institutions",
        INSTITUTIONS,
        [
            Column("institution", Cell(pl.String, _name, verbatim=True), "机构 机构名称"),
            Column("kind", _KIND, "机构类别", blank=True),
            Column("rating", cells.TEXT, "主体评级 评级", optional=True),
            Column("net_assets", cells.AMOUNT, "净资产", optional=True),
            Column("abs_issued", cells.AMOUNT, "资产支持证券总量", optional=True),
            _FROM,
        ],
        source=pl.lit("institutions"),
        day=_SINCE,
        checks=above_zero("net_assets", "abs_issued"),
    )
)

declare(
    PlainTable(
        "lists",
        LISTS,
        [
            Column("list", _LIST, "名单 名单类别"),
            Column("member", cells.TEXT, "成员 名单成员", blank=True),
            Column("fund", cells.FUND, "基金代码 基金", optional=True),
            Column("manager", cells.TEXT, "基金管理人 管理人", optional=True),
            _FROM,
        ],
        source=pl.format("{}/{}", "list", _OWNER),
        day=_SINCE,
        shape=_lists,
    )
)

declare(
    PlainTable(
        "bids",
        BIDS,
        [
            FUND,
            DATE,
            SECURITY,
            Column("bid_quantity", cells.AMOUNT, "申报数量"),
            Column("bid_amount", cells.AMOUNT, "申报金额"),
            Column("offered", cells.AMOUNT, "本次发行总量", blank=True),
        ],
        checks=above_zero("bid_quantity", "bid_amount", "offered"),
        shape=lambda body: body.rows.with_columns(quantity="bid_quantity", amount="bid_amount"),
    )
)

declare(
    PlainTable(
        "repo-collateral",
        REPO_COLLATERAL,
        [
            FUND,
            DATE,
            Column("trade_id", cells.ID, "成交编号 成交单编号"),
            Column("collateral", cells.SECURITY, "质押券 质押券代码"),
        ],
        once=("fund", "date", "trade_id", "collateral"),
        shape=lambda body: body.rows.with_columns(security="collateral"),
    )
)
