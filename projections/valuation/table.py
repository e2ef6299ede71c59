"""Our own valuation table (估值表), in the chart of accounts and the layout that managers use."""

from collections.abc import Iterator
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.money_funds.income import incomes, own_yield
from projections.nav.assets import fund_assets
from projections.nav.book import FundBook
from projections.nav.classes import fund_books
from projections.report import report
from projections.valuation.positions import positions
from projections.valuation.pricing import unit_values
from projections.valuation.side_pocket import SIDE_POCKET
from settlement.domain import money
from settlement.domain.frames import Columns, frame, stack
from settlement.domain.money import AMOUNT, PRICE
from settlement.domain.tables.securities import FUNDS

_LINE: Final[Columns] = {
    **dict.fromkeys(["fund", "code", "name"], pl.String),
    **dict.fromkeys(["quantity", "cost", "market_value"], AMOUNT),
    "price": PRICE,
}

_CHART: Final = {
    "1002": "银行存款",
    "1021": "结算备付金",
    "1031": "存出保证金",
    "1102": "股票投资",
    "1103": "债券投资",
    "1104": "资产支持证券投资",
    "1105": "基金投资",
    "1202": "买入返售金融资产",
    "1203": "应收股利",
    "1204": "应收利息",
    "1207": "应收申购款",
    "1221": "其他应收款",
    "2202": "卖出回购金融资产款",
    "2203": "应付赎回款",
    "2206": "应付管理人报酬",
    "2207": "应付托管费",
    "2208": "应付销售服务费",
    "2209": "应付交易费用",
    "2231": "应付利息",
    "2241": "其他应付款",
    "3003": "证券清算款",
}
_MARKETS: Final = {
    "SH": "上交所",
    "SZ": "深交所",
    "BJ": "北交所",
    "HK": "港股通",
    "HK-SH": "沪港通",
    "HK-SZ": "深港通",
    "IB": "银行间",
    "OF": "场外",
}
_SEGMENTS: Final = {market: f"{n:02}" for n, market in enumerate(_MARKETS, 1)}
_BY_ACCOUNT: Final = {
    "fees_payable:management": "2206",
    "fees_payable:custody": "2207",
    "fees_payable:sales_service": "2208",
}
_BY_KIND: Final = {
    "bank": "1002",
    "deposit": "1002",
    SIDE_POCKET: "1002",
    "reserve": "1021",
    "margin": "1031",
    "interest": "1204",
    "commission": "2209",
    "clearing": "3003",
}
_OWED_OR_OWING: Final = {"repo": ("1202", "2202"), "registrar": ("1207", "2203")}

_KIND, _ACCOUNT, _VALUE = pl.col("kind"), pl.col("account"), pl.col("market_value")
_TOP: Final = pl.col("code").str.head(4)


@report(
    "valuation-table",
    "估值表",
    {
        "fund": "基金",
        "code": "科目代码",
        "name": "科目名称",
        "quantity": "数量",
        "unit_cost": "单位成本",
        "cost": "成本",
        "price": "市价",
        "market_value": "市值",
        "of_net_assets": "市值占净值%",
        "gain": "估值增值",
    },
    needs=("clearing", "opening"),
    sealed=False,
)
def valuation_table(day: Day) -> pl.DataFrame:
    """The valuation in the layout that managers use."""
    units = unit_values(day).select("security", "type", "is_bond", "name", "market")
    held = positions(day).filter(kind="security").join(units, "security")
    accounts = positions(day).filter(_KIND != "security")
    holdings = _holdings(held)
    others = _numbered(stack([_accounts(accounts), _accruals(held, accounts)], _LINE))
    leaves = stack([holdings, others], _LINE)
    segment = pl.col("code").str.head(7)
    markets = _sums(holdings, segment).with_columns(
        name=pl.col("code").str.tail(2).replace({n: _MARKETS[m] for m, n in _SEGMENTS.items()})
    )
    tops = _sums(leaves, _TOP).with_columns(name=pl.col("code").replace(_CHART))
    foot = (line for code, book in fund_books(day).items() for line in _foot(day, code, book))
    lines = [stack([tops, markets, leaves], _LINE).sort("code"), frame(foot, _LINE)]
    return (
        stack(lines, _LINE)
        .join(fund_assets(day).select("fund", "net_assets"), "fund", maintain_order="left")
        .with_columns(
            unit_cost=money.divided(pl.col("cost"), pl.col("quantity"), 4),
            of_net_assets=money.divided(_VALUE * 100, pl.col("net_assets")),
            gain=pl.when(_TOP.str.starts_with("11")).then(_VALUE - pl.col("cost")),
        )
        .sort("fund", maintain_order=True)
    )


def _holdings(held: pl.DataFrame) -> pl.DataFrame:
    top = (
        pl.when(type="abs")
        .then(pl.lit("1104"))
        .when("is_bond")
        .then(pl.lit("1103"))
        .when(pl.col("type").is_in(FUNDS))
        .then(pl.lit("1105"))
        .otherwise(pl.lit("1102"))
    )
    own = pl.col("security").str.replace(".", " ", literal=True)
    code = pl.format("{}.{}.{}", top, pl.col("market").replace(_SEGMENTS), own)
    return held.with_columns(code=code, name=pl.coalesce("name", "security"))


def _accounts(accounts: pl.DataFrame) -> pl.DataFrame:
    owed, owing = (
        _KIND.replace_strict({k: both[n] for k, both in _OWED_OR_OWING.items()}, default=other)
        for n, other in enumerate(["1221", "2241"])
    )
    at_home = pl.col("quantity").is_null()
    top = pl.coalesce(
        _ACCOUNT.replace_strict(_BY_ACCOUNT, default=None),
        pl.when(at_home).then(_KIND.replace_strict(_BY_KIND, default=None)),
        pl.when(_VALUE < 0).then(owing).otherwise(owed),
    )
    qualifier = _ACCOUNT.str.splitn(":", 2).struct[1]
    name = (
        pl.when(account="bank")
        .then(pl.lit("活期存款"))
        .when(kind="deposit")
        .then("定期存款 " + qualifier)
        .when(kind=SIDE_POCKET)
        .then(pl.lit("减：侧袋账户资金"))
        .when(kind="interest")
        .then(pl.lit("应收存款利息"))
        .when(top.is_in(["1221", "2241"]))
        .then(_ACCOUNT)
        .otherwise(qualifier.replace_strict(_MARKETS, default=top.replace(_CHART)))
    )
    return accounts.filter(_VALUE.ne_missing(0)).select("fund", _VALUE, code=top, name=name)


def _accruals(held: pl.DataFrame, accounts: pl.DataFrame) -> pl.DataFrame:
    is_a_debt = _VALUE < 0
    on_securities = held.with_columns(
        code=pl.when("is_bond").then(pl.lit("1204")).otherwise(pl.lit("1203")),
        name=pl.when("is_bond").then(pl.lit("应收债券利息")).otherwise(pl.lit("应收基金红利")),
    )
    on_loans = accounts.with_columns(
        code=pl.when(is_a_debt).then(pl.lit("2231")).otherwise(pl.lit("1204")),
        name=pl.when(kind="deposit").then(pl.lit("应收定期存款利息")).otherwise(pl.lit("回购利息")),
    )
    parts = (
        part.select("fund", "code", "name", market_value="accrued_interest")
        for part in (on_securities, on_loans)
    )
    totals = pl.concat(parts).group_by("fund", "code", "name").agg(_known_sum("market_value"))
    return totals.filter(_VALUE.ne_missing(0))


def _numbered(lines: pl.DataFrame) -> pl.DataFrame:
    """Sub-accounts of one width, so that none reads as another's parent. Debts are unsigned."""
    nth = pl.int_range(1, pl.len() + 1).over("fund", "code").cast(pl.String).str.zfill(3)
    unsigned = pl.when(pl.col("code").str.starts_with("2")).then(-_VALUE).otherwise(_VALUE)
    return lines.sort("name", "market_value").with_columns(
        code=pl.format("{}.{}", "code", nth), market_value=unsigned, cost=unsigned
    )


def _sums(lines: pl.DataFrame, code: pl.Expr) -> pl.DataFrame:
    return lines.group_by("fund", code).agg(_known_sum("cost"), _known_sum("market_value"))


def _known_sum(name: str) -> pl.Expr:
    return pl.when(pl.col(name).null_count() == 0).then(pl.col(name).sum())


def _foot(day: Day, fund: str, book: FundBook) -> Iterator[dict[str, Any]]:
    assets, net = book.latest.total_assets, book.latest.net_assets
    debts = None if assets is None or net is None else assets - net
    for label, value in (("资产类合计", assets), ("负债类合计", debts), ("基金资产净值", net)):
        yield {"fund": fund, "code": label, "market_value": value}
    if net is None:
        return
    line = {"fund": fund}
    for name, each in book.classes.items():
        yield line | {"code": f"{name}类实收资本", "quantity": each.shares}
        yield line | {"code": f"{name}类资产净值", "market_value": each.net_assets}
        figures = {"单位净值": each.unit_nav}
        if earned := incomes(day).get(fund, {}).get(name):
            yearly = own_yield(day, fund, name)
            figures = {"每万份收益": earned.per_10k, "七日年化收益率(%)": yearly}
        for label, figure in figures.items():
            if figure is not None:
                yield line | {"code": f"{name}类{label}", "name": str(figure)}
