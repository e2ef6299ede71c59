"""Interbank trades and repos, bonds' coupons, and transfers to the DVP cash accounts."""

from typing import Final

import polars as pl

from settlement.domain.tables.interbank import (
    DVP_TRANSFERS,
    INTERBANK_INCOME,
    INTERBANK_REPOS,
    INTERBANK_TRADES,
)
from settlement.feeds.plain.table import (
    DATE,
    FUND,
    RATE,
    Check,
    PlainTable,
    above_zero,
    declare,
    not_negative,
    yearly_percent,
)
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.cell import Cell
from settlement.feeds.tabular.header import Column
from settlement.feeds.tabular.reader import Body

_DEPOSITORIES: Final = cells.choice(
    CCDC="中债 中债登 中央结算 中央结算公司 中央国债登记结算有限责任公司",
    SHCH="上清 上清所 上海清算所 银行间市场清算所股份有限公司",
)
_SPEED: Final = cells.choice({"0": "T+0 T0", "1": "T+1 T1", "2": "T+2 T2", "3": "T+3 T3"})


def _interbank_code(text: str) -> str:
    """In these tables a bare code is the interbank market's."""
    bare = cells.ID.parse(text)
    security = str(cells.SECURITY.parse(bare if "." in bare else f"{bare}.IB"))
    if not security.endswith(".IB"):
        raise ValueError("is not an interbank code, such as 210210.IB")
    return security


_BOND: Final = Column("security", Cell(pl.String, _interbank_code), "债券代码 证券代码")
_TRADE_ID: Final = Column("trade_id", cells.ID, "成交编号 成交单编号")
_TRADE_DATE: Final = Column("trade_date", cells.DATE, "成交日期 交易日期")
_DEPOSITORY: Final = Column("depository", _DEPOSITORIES, "托管机构 结算机构", blank=True)
_COUNTERPARTY: Final = Column("counterparty", cells.TEXT, "交易对手 对手方", optional=True)


def _on_working_days(body: Body, key: str) -> None:
    working = body.file.standing.working
    named = body.rows[key].drop_nulls().unique()
    if shut := [day for day in named if working.knows(day) and not working.is_open(day)]:
        cause = "is not a statutory working day, so nothing settles on it"
        body.refuse(pl.col(key).is_in(shut), key, cause)


def _trades(body: Body) -> pl.DataFrame:
    _on_working_days(body, "settle_date")
    return body.rows.with_columns(pl.col("settle_days").cast(pl.Int64))


def _repos(body: Body) -> pl.DataFrame:
    _on_working_days(body, "start_date")
    return body.rows.with_columns(pl.col("start_date").fill_null(pl.col("day")))


declare(
    PlainTable(
        "interbank-trades",
        INTERBANK_TRADES,
        [
            FUND,
            _TRADE_ID,
            _TRADE_DATE,
            _BOND,
            Column("side", cells.SIDE, "买卖方向 交易方向 方向"),
            Column("quantity", cells.AMOUNT, "数量 数量(张) 成交数量"),
            Column("amount", cells.AMOUNT, "净价金额 成交金额 交易金额"),
            Column("accrued_interest", cells.AMOUNT, "应计利息 应计利息总额"),
            _DEPOSITORY,
            Column("settle_date", cells.DATE, "结算日 结算日期 交收日期", optional=True),
            Column("settle_days", _SPEED, "清算速度", optional=True),
            _COUNTERPARTY,
        ],
        day="trade_date",
        checks=[
            *above_zero("quantity", "amount"),
            *not_negative("accrued_interest"),
            Check(
                "trade_id",
                pl.col("settle_date").is_null() & pl.col("settle_days").is_null(),
                "has neither a settle_date nor settle_days",
            ),
            Check(
                "settle_date",
                pl.col("settle_date") < pl.col("trade_date"),
                "is before the trade date",
            ),
        ],
        shape=_trades,
    )
)

declare(
    PlainTable(
        "interbank-repos",
        INTERBANK_REPOS,
        [
            FUND,
            _TRADE_ID,
            _TRADE_DATE,
            Column(
                "direction",
                cells.choice(lend="逆回购 融出 融券", borrow="正回购 融入 融资"),
                "回购方向 交易方向 方向",
            ),
            Column("principal", cells.AMOUNT, "本金 交易金额 首期结算金额"),
            RATE,
            Column("end_date", cells.DATE, "到期结算日 到期日"),
            _DEPOSITORY,
            Column("start_date", cells.DATE, "首期结算日 首次结算日", optional=True),
            Column("interest", cells.AMOUNT, "利息 应计利息", optional=True),
            _COUNTERPARTY,
        ],
        day="trade_date",
        checks=[
            *above_zero("principal"),
            *not_negative("interest"),
            yearly_percent("rate"),
            Check(
                "start_date",
                pl.col("start_date") < pl.col("trade_date"),
                "is before the trade date",
            ),
            Check(
                "end_date",
                pl.col("end_date") <= pl.coalesce("start_date", "trade_date"),
                "is not after the first leg",
            ),
        ],
        shape=_repos,
    )
)

declare(
    PlainTable(
        "interbank-income",
        INTERBANK_INCOME,
        [
            FUND,
            DATE,
            _BOND,
            Column("coupon", cells.AMOUNT, "付息金额 票息"),
            Column("principal", cells.AMOUNT, "兑付本金", optional=True),
            Column("quantity", cells.AMOUNT, "兑付数量", optional=True),
            Column("depository", _DEPOSITORIES, "托管机构 结算机构", optional=True),
        ],
        checks=[
            *not_negative("coupon", "principal", "quantity"),
            Check(
                "quantity",
                (pl.col("quantity") > 0) & pl.col("principal").is_null(),
                "leaves the fund, but no principal is given",
            ),
        ],
    )
)

declare(
    PlainTable(
        "dvp-transfers",
        DVP_TRANSFERS,
        [
            FUND,
            Column("transfer_id", cells.ID, "调拨编号"),
            DATE,
            Column("depository", _DEPOSITORIES, "托管机构 结算机构"),
            Column(
                "direction",
                cells.choice({"in": "划入 转入 调入", "out": "划回 划出 转出 退回"}),
                "调拨方向 方向",
            ),
            Column("amount", cells.AMOUNT, "金额"),
        ],
        checks=above_zero("amount"),
    )
)
