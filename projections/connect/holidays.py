"""Early payment before a mainland-only holiday, and what follows a miss (annex art. 26, 27)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from decimal import Decimal
from typing import Final

import polars as pl

from projections.connect.dues import IN_CONNECT
from projections.connect.moments import is_paid_early, next_day
from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.expected import live_funds
from projections.ledger.accounts import BANK, OVERDRAFT
from projections.ledger.balances import balances, bank_postings, holdings
from projections.ledger.dues import all_dues
from projections.projection import carried
from projections.report import report
from settlement.domain.clock import MOMENT
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT, YUAN, ZERO
from settlement.domain.names import CONNECT_MARKETS


@dataclass(frozen=True)
class Miss:
    fund: str
    trade_date: date
    unpaid: Decimal
    deadline: datetime
    suspended_from: date
    made_good_at: datetime | None = None

    def state(self, now: datetime) -> str:
        if self.made_good_at:
            return "made_good" if self.made_good_at <= self.deadline else "lifted"
        return "unpaid" if now <= self.deadline else "suspended"


_NONE: Final[list[Miss]] = []
_MISS: Final[Columns] = {
    "fund": pl.String,
    "trade_date": pl.Date,
    "unpaid": AMOUNT,
    "deadline": MOMENT,
    "suspended_from": pl.Date,
    "made_good_at": MOMENT,
    "state": pl.String,
}


@carried("connect_misses", _NONE, by_fund=True)
def misses(day: Day) -> list[Miss]:
    """One that is made good is listed up to the end of a trading day."""
    shown = day.trading.shift(day.date, -1) if misses.before(day) else day.date
    earlier = [m for m in misses.before(day) if not m.made_good_at or m.made_good_at.date() > shown]
    return [_followed(day, miss) for miss in (*earlier, *_new_misses(day))]


@report(
    "suspensions",
    "港股通提前到账违约",
    {
        "fund": "基金",
        "trade_date": "交易日",
        "unpaid": "未到账金额",
        "deadline": "补足时限",
        "suspended_from": "暂停买入起始日",
        "made_good_at": "补足时间",
        "state": "状态",
    },
    needs=("clearing",),
    every_day=True,
)
def suspensions(day: Day) -> pl.DataFrame:
    """Funds that missed an early Stock Connect payment, and whether their buying is suspended."""
    rows = (vars(miss) | {"state": miss.state(day.now)} for miss in misses(day))
    in_time = pl.col("state") == "made_good"
    return (
        frame(rows, _MISS)
        .with_columns(suspended_from=pl.when(~in_time).then("suspended_from"))
        .sort("fund", "trade_date")
    )


@sets_deadlines
def pay_early(day: Day) -> Iterator[Deadline]:
    """The warning comes on T-1, before anybody knows the amount."""
    hour = day.hour("connect_early_debit_at")
    coming = [
        each for each in (day.date, day.trading.shift(day.date, 1)) if is_paid_early(day, each)
    ]
    for due in (datetime.combine(each, hour) for each in coming):
        owed = _early_payables(day) if due.date() == day.date else {}
        for fund in sorted(_connect_funds(day) | owed.keys()) if due > day.now else ():
            yield Deadline(
                due,
                fund,
                "manager",
                "connect_early_payment",
                "Fund the day's Stock Connect purchases that same day: a mainland holiday follows",
                "annex art. 26",
                "If it is unpaid at that hour on the next Stock Connect day, buying is suspended",
                owed.get(fund),
                "内地假期前的港股通买入款须于当日到账",
                "下一港股通交易日同一时点仍未补足的，暂停港股通买入",
            )


@sets_deadlines
def after_a_miss(day: Day) -> Iterator[Deadline]:
    for miss in misses(day):
        if not miss.made_good_at:
            yield Deadline(
                miss.deadline,
                miss.fund,
                "manager",
                "connect_make_good",
                f"Make good the early payment for {miss.trade_date}",
                "annex art. 27",
                f"The accounts are reported to CSDC, and cannot buy from {miss.suspended_from}",
                miss.unpaid,
                f"补足 {miss.trade_date} 应提前到账的资金",
                f"托管人向中国结算申报账户，自 {miss.suspended_from} 起暂停港股通买入",
            )


def _new_misses(day: Day) -> Iterator[Miss]:
    debited = day.at(day.hour("connect_early_debit_at"))
    if debited > day.now or not is_paid_early(day, day.date):
        return
    for fund, owed in sorted(_early_payables(day).items()):
        cash = [cash for at, cash in _cash_through(day, fund) if at <= debited][-1]
        if cash < 0 and fund in day.standing.opened:
            following = next_day(day, day.date)
            by = datetime.combine(following, debited.time())
            yield Miss(fund, day.date, min(owed, -cash), by, next_day(day, following))


def _followed(day: Day, miss: Miss) -> Miss:
    """Any cash makes it good, since any cash repays the custodian first."""
    missed = datetime.combine(miss.trade_date, miss.deadline.time())
    for at, cash in _cash_through(day, miss.fund):
        if at > missed and not miss.made_good_at:
            unpaid = max(min(miss.unpaid, -cash), ZERO)
            miss = replace(miss, unpaid=unpaid, made_good_at=None if unpaid else at)
    return miss


def _cash_through(day: Day, fund: str) -> Iterator[tuple[datetime, Decimal]]:
    """The bank less the overdraft, at the day's start and after each moment's movements."""
    own = balances.before(day).filter(pl.col("account").is_in([BANK, OVERDRAFT]), fund=fund)
    cash = sum(own.filter(unit=YUAN)["balance"], ZERO)
    yield day.at(time.min), cash
    moves = bank_postings(day).filter(pl.col("contra") != OVERDRAFT, fund=fund, unit=YUAN)
    for at, amount in moves.group_by("at").agg(pl.col("amount").sum()).sort("at").rows():
        cash += amount
        yield at, cash


def _early_payables(day: Day) -> dict[str, Decimal]:
    early = all_dues(day).filter(
        IN_CONNECT,
        pl.col("amount") < 0,
        cleared=day.date,
        moves_at=day.at(day.hour("connect_early_debit_at")),
    )
    return dict(early.group_by("fund").agg(-pl.col("amount").sum()).rows())


def _connect_funds(day: Day) -> set[str]:
    holders = set(holdings(day).filter(pl.col("security").str.ends_with(".HK"))["fund"])
    return {
        fund.code
        for fund in live_funds(day)
        if fund.code in holders
        or any(own for m, own in fund.identity.securities_accounts.items() if m in CONNECT_MARKETS)
    }
