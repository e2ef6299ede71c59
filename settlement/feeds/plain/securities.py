"""The securities master. A row with a later `from` changes only the cells that it fills."""

from typing import Final

import polars as pl

from settlement.domain.clock import ALWAYS
from settlement.domain.tables.securities import SECURITIES
from settlement.feeds.plain.table import (
    SECURITY,
    Check,
    PlainTable,
    declare,
    not_negative,
    yearly_percent,
)
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.cell import Cell
from settlement.feeds.tabular.header import Column

_TYPE: Final = cells.choice(
    stock="股票 A股 港股 share equity",
    depositary_receipt="存托凭证 cdr",
    preferred_stock="优先股",
    government_bond="国债 treasury_bond",
    central_bank_bill="央行票据 央票",
    policy_bank_bond="政策性金融债 政金债 policy_bond",
    local_government_bond="地方政府债 地方债",
    financial_bond="金融债",
    corporate_bond="公司债 企业债 enterprise_bond bond",
    private_bond="私募债",
    medium_term_note="中期票据 mtn",
    commercial_paper="短期融资券 短融 超短融",
    ncd="同业存单",
    abs="资产支持证券 asset_backed_security",
    convertible_bond="可转债 可转换债券 convertible",
    exchangeable_bond="可交换债",
    fund="基金 开放式基金",
    lof="上市开放式基金",
    etf="交易型开放式基金",
    closed_fund="封闭式基金 定期开放式基金",
    money_fund="货币基金 货币市场基金 money_market_fund",
    reit="基础设施基金 reits",
    warrant="权证",
)
_METHOD: Final = cells.choice(
    close="收盘价", valuation="第三方估值", nav="净值", income="万份收益", cost="成本"
)
_BOARD: Final = cells.choice(
    listed="上市 主板 创业板 科创板", select="精选层 北交所", demoted="创新层 基础层 终止挂牌"
)
_BENCHMARK: Final = cells.choice(deposit="定存利率 定期存款利率", other="其他 shibor lpr dr007")
_FUND_KIND: Final = cells.choice(
    equity="股票型",
    hybrid="混合型",
    bond="债券型",
    money="货币型",
    commodity="商品 商品型",
    fund_of_funds="基金中基金 fof",
    structured="分级 分级基金",
    other="其他",
)
_COUPONS: Final = cells.choice({"1": "年付", "2": "半年付", "4": "季付", "12": "月付"})
_TIMES_A_YEAR: Final = Cell(pl.Int64, lambda text: int(_COUPONS.parse(text)))

declare(
    PlainTable(
        "securities",
        SECURITIES,
        [
            SECURITY,
            Column("type", _TYPE, "证券类别 类别 证券类型"),
            Column("issuer", cells.TEXT, "发行人", blank=True),
            Column("name", cells.TEXT, "证券名称 证券简称 名称", optional=True),
            Column("rating", cells.TEXT, "债项评级 评级", optional=True),
            Column("issuer_rating", cells.TEXT, "主体评级", optional=True),
            Column("issue_size", cells.AMOUNT, "发行总量 存续总量", optional=True),
            Column("currency", cells.CURRENCY, "币种", optional=True),
            Column("valued_at", _METHOD, "估值方法", optional=True),
            Column("maturity", cells.DATE, "到期日", optional=True),
            Column("next_reset", cells.DATE, "下一利率调整日", optional=True),
            Column("ex_date", cells.DATE, "除权除息日 除权日 除息日", optional=True),
            Column("interest_start", cells.DATE, "起息日", optional=True),
            Column(
                "coupon_rate", cells.in_percent(cells.PRICE), "票面利率 票面利率(%)", optional=True
            ),
            Column("coupons_per_year", _TIMES_A_YEAR, "年付息次数", optional=True),
            Column("fund_manager", cells.TEXT, "基金管理人", optional=True),
            Column("fund_custodian", cells.TEXT, "基金托管人", optional=True),
            Column("originator", cells.TEXT, "原始权益人", optional=True),
            Column("float_shares", cells.AMOUNT, "流通股本", optional=True),
            Column("board", _BOARD, "板块", optional=True),
            Column("locked_until", cells.DATE, "锁定截止日", optional=True),
            Column("illiquid", cells.BOOLEAN, "流动性受限", optional=True),
            Column("rate_benchmark", _BENCHMARK, "基准利率", optional=True),
            Column("fund_kind", _FUND_KIND, "基金类型", optional=True),
            Column("index_fund", cells.BOOLEAN, "指数基金", optional=True),
            Column("inception", cells.DATE, "成立日", optional=True),
            Column("fund_net_assets", cells.AMOUNT, "最近净资产", optional=True),
            Column("average_net_assets", cells.AMOUNT, "两年平均净资产", optional=True),
            Column("from", cells.DATE, "生效日期", optional=True),
        ],
        source=pl.lit("securities"),
        day=pl.col("from").fill_null(ALWAYS),
        checks=[
            *not_negative("issue_size", "float_shares", "fund_net_assets", "average_net_assets"),
            yearly_percent("coupon_rate"),
            Check(
                "maturity",
                pl.col("maturity") <= pl.col("interest_start"),
                "is not after the day on which interest starts",
            ),
        ],
    )
)
