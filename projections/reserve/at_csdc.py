"""The custodian's accounts at CSDC, against the sum over its funds."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.ledger.debits import MAINLAND
from projections.projection import derived
from projections.reconciliation.plugins import checks
from projections.report import report
from projections.reserve.held import held
from projections.reserve.months import KINDS
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT, YUAN, ZERO
from settlement.domain.names import CUSTODIAN
from settlement.domain.tables.csdc import CASH_BALANCES, CASH_MOVEMENTS

Row = dict[str, Any]

_COMPARISON: Final[Columns] = {
    **dict.fromkeys(["market", "check", "cash_account", "unknown", "unknown_zh"], pl.String),
    **dict.fromkeys(["book", "csdc", "difference"], AMOUNT),
    "agrees": pl.Boolean,
}
_CHECK: Final[Columns] = {
    **dict.fromkeys(
        ["fund", "area", "key", "cause", "diagnosis", "advice", "advice_zh"], pl.String
    ),
    **dict.fromkeys(["book", "external"], AMOUNT),
}
_ADVICE: Final = {
    "reserve_minimum": (
        "CSDC's minimum is not the sum of the funds' reserves. The custodian should check the "
        "month's limits against CSDC's notice, and record the amounts notified.",
        "中国结算的最低备付金与各基金合计不符。托管人应对照通知核对本月限额，并录入通知金额。",
    ),
    "reserve_balance": (
        "The reserve account holds less than the funds have in it. The custodian should refill it.",
        "备付金账户余额低于各基金存放合计，托管人应予补足。",
    ),
    "margin_balance": (
        "CSDC's margin is not the sum of the funds' margins. The custodian should check the "
        "month's limits against CSDC's notice, and record the amounts notified.",
        "中国结算的结算保证金与各基金合计不符。托管人应对照通知核对本月限额，并录入通知金额。",
    ),
    "csdc_movements": (
        "The day's movements do not lead to CSDC's balance. The custodian should fetch both files "
        "again.",
        "上日余额加当日变动与中国结算余额不符，托管人应重新获取两份文件。",
    ),
}


@derived
def comparisons(day: Day) -> list[Row]:
    today = _accounts(day.rows(CASH_BALANCES))
    if not today:
        return []
    last = day.trading.shift(day.date, -1)
    before = _accounts(day.books.facts.rows(CASH_BALANCES, last, last))
    return [*_against_funds(day, today, before), *_movements(day, today, before)]


def _accounts(rows: pl.DataFrame) -> dict[str, Row]:
    return {
        row["cash_account"]: row
        for row in rows.iter_rows(named=True)
        if row["market"] in MAINLAND and row["currency"] in (None, YUAN)
    }


def _against_funds(day: Day, today: dict[str, Row], before: dict[str, Row]) -> Iterator[Row]:
    for market, kind in {(a["market"], a["kind"]) for a in today.values() if a["kind"] in KINDS}:
        own = [a for a in today.values() if (a["market"], a["kind"]) == (market, kind)]
        absent = [
            name
            for name, a in sorted(before.items())
            if (a["market"], a["kind"]) == (market, kind) and name not in today
        ]
        funds = sum((x for place, x in held(day).items() if place[1:] == (market, kind)), ZERO)
        balance, minimum = (_total(own, column) for column in ("balance", "minimum"))
        lacks = _lacks(day, market, absent)
        if kind == "margin":
            least = max(funds, day.figure("margin_minimum"))
            yield _compared(market, "margin_balance", least, balance, lacks)
            continue
        # The account also holds the custodian's own money, so more than the funds' is in order.
        yield _compared(market, "reserve_balance", funds, balance, lacks, or_more=True)
        if minimum is None:
            lacks = lacks or ("CSDC's file gives no minimum", "中国结算文件未提供最低备付金")
        yield _compared(market, "reserve_minimum", funds, minimum, lacks)


def _total(accounts: list[Row], column: str) -> Decimal | None:
    figures = [account[column] for account in accounts]
    return None if None in figures else sum(figures, ZERO)


def _lacks(day: Day, market: str, absent: list[str]) -> tuple[str, str] | None:
    if absent:
        return f"no balance of {absent[0]}", f"缺资金账户 {absent[0]} 的余额"
    for code, fund in day.terms.funds.items():
        is_open = code in day.funds and code in day.standing.opened
        if market in fund.identity.securities_accounts and fund.is_live(day.date) and not is_open:
            return f"no opening balances for {code}", f"缺 {code} 的期初余额"
    return None


def _movements(day: Day, today: dict[str, Row], before: dict[str, Row]) -> Iterator[Row]:
    moved = day.rows(CASH_MOVEMENTS).group_by("cash_account").agg(pl.col("amount").sum())
    for name, amount in moved.rows():
        if name in today and name in before:
            market, expected = today[name]["market"], before[name]["balance"] + amount
            row = _compared(market, "csdc_movements", expected, today[name]["balance"], None)
            yield row | {"cash_account": name}


def _compared(
    market: str,
    check: str,
    book: Decimal,
    csdc: Decimal | None,
    lacks: tuple[str, str] | None,
    *,
    or_more: bool = False,
) -> Row:
    row: Row = {"market": market, "check": check, "cash_account": None, "agrees": None}
    if lacks or csdc is None:
        return row | dict(zip(("unknown", "unknown_zh"), lacks or (None, None), strict=True))
    agrees = csdc >= book if or_more else csdc == book
    return row | {"book": book, "csdc": csdc, "difference": csdc - book, "agrees": agrees}


@checks
def csdc_cash_checks(day: Day) -> pl.DataFrame:
    rows = (
        {
            "fund": CUSTODIAN,
            "area": "cash",
            "key": f"{row['check']} {row['cash_account'] or row['market']}",
            "cause": "balance",
            "book": row["book"],
            "external": row["book"] if row["agrees"] else row["csdc"],
            "diagnosis": row["check"],
            **dict(zip(("advice", "advice_zh"), _ADVICE[row["check"]], strict=True)),
        }
        for row in comparisons(day)
        if row["agrees"] is not None
    )
    return frame(rows, _CHECK)


def _no_balances(day: Day) -> Iterator[str]:
    came = {row["market"] for row in comparisons(day)}
    for market in sorted({place.market for place in held(day)} - came) if day.is_trading else ():
        yield f"{day.date}: no cash balances from CSDC for {market}, so nothing is compared."


@report(
    "csdc-cash",
    "结算资金核对",
    {
        "market": "市场",
        "check": "核对项",
        "cash_account": "资金账户",
        "book": "托管账",
        "csdc": "中国结算",
        "difference": "差额",
        "agrees": "一致",
        "unknown": "未知原因",
        "unknown_zh": "未知原因",
    },
    warnings=_no_balances,
    every_day=True,
)
def csdc_cash(day: Day) -> pl.DataFrame:
    """CSDC's balances and minimum reserve, against the sum over the funds."""
    return frame(comparisons(day), _COMPARISON).sort("market", "check", "cash_account")
