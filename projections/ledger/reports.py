"""The ledger's own reports."""

import polars as pl

from projections.day import Day
from projections.ledger import balances as ledger
from projections.ledger.accounts import BANK, HELD
from projections.ledger.dues import open_dues
from projections.ledger.journal import ENTRY
from projections.report import report
from settlement.domain import money
from settlement.domain.frames import frame, stack


@report(
    "holdings",
    "证券持仓",
    {"fund": "基金", "security": "证券", "quantity": "数量", "restricted": "其中质押或锁定"},
    needs=("clearing", "opening"),
)
def holdings(day: Day) -> pl.DataFrame:
    """What each fund holds, by trade date."""
    set_aside = ledger.balances(day).filter(pl.col("account") != HELD)
    restricted = ledger.holdings_in(set_aside).rename({"quantity": "restricted"})
    return (
        ledger.holdings(day)
        .join(restricted, on=["fund", "security"], how="left")
        .with_columns(pl.col("restricted").fill_null(money.lit(0)))
        .sort("fund", "security")
    )


@report(
    "cash",
    "资金余额",
    {"fund": "基金", "account": "科目", "balance": "余额", "currency": "币种"},
    needs=("clearing", "opening"),
    every_day=True,
)
def cash(day: Day) -> pl.DataFrame:
    """Each fund's bank balance, and what it is owed and owes."""
    no_money = {"account": BANK, "unit": money.YUAN, "balance": money.ZERO}
    banks = frame(({"fund": code, **no_money} for code in day.funds), ledger.BALANCE)
    foreign = pl.when(pl.col("unit") != money.YUAN).then(pl.col("unit"))
    return (
        stack([ledger.cash(day), banks], ledger.BALANCE)
        .group_by(
            "fund",
            account=pl.concat_str("account", foreign, separator=":", ignore_nulls=True),
            currency="unit",
        )
        .agg(pl.col("balance").sum())
        .sort("fund", "account")
    )


@report(
    "open-items",
    "未交收款项",
    {
        "fund": "基金",
        "kind": "类别",
        "market": "市场",
        "item": "项目",
        "cleared": "清算日",
        "settle_date": "交收日",
        "moves_at": "划款时点",
        "amount": "金额",
        "currency": "币种",
    },
    needs=("clearing",),
    every_day=True,
)
def open_items(day: Day) -> pl.DataFrame:
    """Money that is booked as owed and has yet to move the bank."""
    return open_dues(day).sort("fund", "moves_at", "kind", "market", "item", "cleared", "amount")


@report(
    "journal",
    "分录",
    {
        "fund": "基金",
        "at": "时点",
        "kind": "业务",
        "account": "科目",
        "contra": "对方科目",
        "unit": "单位",
        "amount": "金额或数量",
        "reference": "编号",
        "position": "日志位置",
        "row": "行号",
    },
    every_day=True,
    sealed=False,
)
def journal(day: Day) -> pl.DataFrame:
    """The day's entries, each with the address of the row behind it."""
    return ledger.journal(day).sort(list(ENTRY)).collect()
