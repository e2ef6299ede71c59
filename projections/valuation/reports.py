"""The valuation, line by line; what was realised; and the side pockets."""

from collections.abc import Iterator
from typing import Final

import polars as pl

from projections.day import Day
from projections.nav.assets import fund_assets
from projections.report import report
from projections.valuation.costs import rolled
from projections.valuation.positions import positions
from projections.valuation.side_pocket import pocket_items, pockets
from projections.valuation.valued import opened_funds
from settlement.domain import money

_LINE: Final = {
    "fund": "基金",
    "account": "科目",
    "method": "估值方法",
    "quantity": "数量",
    "price": "估值价格",
    "price_date": "价格日期",
    "cost": "成本",
    "market_value": "市值",
    "accrued_interest": "应计利息",
    "value": "价值",
}
_DOUBT: Final = dict.fromkeys(["unknown", "unknown_zh"], "未知原因")
_ORDER: Final = ("fund", pl.col("kind") == "security", "account", "market_value", "value")


@report("valuation", "估值明细", _LINE | _DOUBT, needs=("clearing", "opening"))
def valuation(day: Day) -> pl.DataFrame:
    """All that each fund's main account has and owes. The values add up to its net assets."""
    return positions(day).sort(_ORDER)


@report(
    "gains",
    "已实现损益",
    {
        "fund": "基金",
        "security": "证券",
        "sold": "卖出数量",
        "proceeds": "卖出金额",
        "cost_sold": "结转成本",
        "realised": "差价收入",
    },
    needs=("clearing", "opening"),
)
def gains(day: Day) -> pl.DataFrame:
    """What left each holding that day, against its moving average cost."""
    sales = rolled(day).filter(
        (pl.col("sold") != 0) | (pl.col("proceeds") != 0),
        pl.col("fund").is_in(list(opened_funds(day))),
    )
    realised = pl.col("proceeds") - pl.col("cost_sold")
    return sales.with_columns(realised=realised).sort("fund", "security")


def _suspensions(day: Day) -> Iterator[str]:
    threshold = day.figure("side_pocket_suspends_valuation") * 100
    for fund, share in side_pockets(day).select("fund", "of_net_assets").unique().sort("*").rows():
        if share is not None and share >= threshold:
            yield f"{fund}'s side pocket is {share}% of its net assets: its valuation must stop."


@report(
    "side-pockets",
    "侧袋账户",
    _LINE | {"of_net_assets": "侧袋占两袋净值%"} | _DOUBT,
    warnings=_suspensions,
)
def side_pockets(day: Day) -> pl.DataFrame:
    """What is kept apart from each fund's main account, its NAV, its fees and its limits."""
    items = pocket_items(day)
    if not pockets(day):
        return items.with_columns(of_net_assets=money.lit(None))
    value = pl.col("value")
    whole = pl.when(value.null_count() == 0).then(value.sum()).over("fund")
    return (
        items.join(fund_assets(day).select("fund", "net_assets"), "fund")
        .with_columns(of_net_assets=money.divided(whole * 100, whole + pl.col("net_assets")))
        .sort(_ORDER)
    )
