"""A fund's own purchases and redemptions of unlisted funds, and what those funds pay it."""

from typing import Final

import polars as pl

from settlement.domain.tables.interbank import FUND_ORDERS
from settlement.feeds.plain.table import FUND, Check, PlainTable, above_zero, declare
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.cell import Cell
from settlement.feeds.tabular.header import Column
from settlement.feeds.tabular.reader import Body

_BUSINESS: Final = cells.choice(
    purchase="申购 认购 subscription",
    redemption="赎回",
    dividend="分红 现金分红",
    reinvestment="红利再投资 红利再投 收益结转",
    refund="退款",
)
_BUYS: Final = pl.col("business") == "purchase"
_CONFIRMED: Final = pl.col("confirm_date").is_not_null()
_PAYS_THE_FUND: Final = pl.col("business").is_in(["redemption", "dividend", "refund"])
_MOVES_SHARES: Final = pl.col("business").is_in(["purchase", "redemption", "reinvestment"])


def _unlisted_code(text: str) -> str:
    """In this table a bare code is an unlisted fund's, though a spreadsheet has cut its zeros."""
    bare = str(cells.ID.parse(text))
    security = str(cells.SECURITY.parse(bare if "." in bare else f"{bare.zfill(6)}.OF"))
    if not security.endswith(".OF"):
        raise ValueError("is not an unlisted fund's code, such as 000198.OF")
    return security


def _lacks(key: str, needed: pl.Expr, cause: str) -> Check:
    # The column itself may be absent, so the order is what is named.
    return Check("order_id", needed & pl.col(key).is_null(), f"has no {key}, {cause}")


def _in_two_stages(body: Body) -> pl.DataFrame:
    """The application holds only what its confirmation will not change."""
    applied = body.rows.with_columns(
        stage=pl.lit("applied"),
        amount=pl.when(_BUYS).then("amount"),
        settle_date=pl.when(_BUYS).then(pl.coalesce("settle_date", "day")),
    ).drop("shares")
    confirmed = body.rows.filter(_CONFIRMED).with_columns(
        stage=pl.lit("confirmed"), day="confirm_date"
    )
    return pl.concat([applied, confirmed], how="diagonal").sort("row", "stage")


declare(
    PlainTable(
        "fund-orders",
        FUND_ORDERS,
        [
            FUND,
            Column("order_id", cells.ID, "申请编号 申请单编号 委托编号"),
            Column("apply_date", cells.DATE, "申请日期"),
            Column("security", Cell(pl.String, _unlisted_code), "标的基金 标的基金代码 证券代码"),
            Column("business", _BUSINESS, "业务类型 业务"),
            Column("amount", cells.AMOUNT, "金额", blank=True),
            Column("confirm_date", cells.DATE, "确认日期", optional=True),
            Column("shares", cells.AMOUNT, "确认份额 份额", optional=True),
            Column("settle_date", cells.DATE, "交收日期 到账日期 划款日期", optional=True),
        ],
        day="apply_date",
        once=("fund", "order_id"),
        checks=[
            *above_zero("amount", "shares"),
            _lacks("amount", _BUYS | (_CONFIRMED & _PAYS_THE_FUND), "though money moves"),
            _lacks("shares", _CONFIRMED & _MOVES_SHARES, "though it is confirmed"),
            _lacks("settle_date", _CONFIRMED & _PAYS_THE_FUND, "on which the money comes"),
            _lacks(
                "confirm_date",
                ~pl.col("business").is_in(["purchase", "redemption"]),
                "on which to book it",
            ),
            *(
                Check(key, pl.col(key) < pl.col("apply_date"), "is before the application")
                for key in ("confirm_date", "settle_date")
            ),
        ],
        shape=_in_two_stages,
    )
)
