"""The month's duties under annex art. 8 and 9."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Final

import polars as pl

from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.ledger.debits import MAINLAND, top_up_deadline
from projections.reserve.months import KINDS, NAMES, adjustment_of, month_of, trading_days
from projections.reserve.positions import awaiting_figures, positions
from projections.reserve.ratios import notified_ratios
from settlement.domain.clock import ONE_DAY, end_of
from settlement.domain.names import CUSTODIAN
from settlement.domain.tables.csdc import CASH_MOVEMENTS
from settlement.domain.tables.reserve import RESERVE_INTEREST
from settlement.domain.terms.funding import ReserveMethod

_QUARTER: Final = timedelta(days=89)
"""The shortest, so that one quarter's interest is never taken for another's."""


@sets_deadlines
def notices_of_ratio(day: Day) -> Iterator[Deadline]:
    """Listed until the ratio or the limits are recorded as notified, or the adjustment is made."""
    month = month_of(day.date)
    adjustment = adjustment_of(day, "reserve", month)
    is_fixed = day.terms.custodian.terms(ReserveMethod).reserve_method == "fixed"
    if is_fixed or adjustment is None or day.date >= adjustment.effective:
        return
    untold = {
        each.limit.place.market
        for each in positions(day)
        if each.limit.place.kind == "reserve"
        and (each.held or each.limit.amount)
        and not (each.limit.notified or each.limit.ended)
    }
    by = trading_days(day, month)[: max(int(day.figure("reserve_notice_day")), 1)][-1]
    for market in sorted(untold - notified_ratios(day, month, day.date).keys()):
        yield Deadline(
            end_of(by),
            CUSTODIAN,
            "custodian",
            "reserve_notice",
            f"Notify the managers of this month's reserve ratio in {market}",
            "annex art. 8",
            "The managers fund the adjustment without the notice that they are due",
            what_zh=f"通知管理人本月 {market} 最低结算备付金比例",
            otherwise_zh="管理人未按约定获知调整比例",
        )


@sets_deadlines
def increases(day: Day) -> Iterator[Deadline]:
    for each in positions(day):
        code, market, kind = each.limit.place
        (name, name_zh), effective = NAMES[kind], each.limit.effective
        if each.state == "to_come" and each.adjustment and each.adjustment > 0:
            then = day.books.day(effective)
            yield Deadline(
                datetime.combine(effective, top_up_deadline(then, then.terms.funds[code])),
                code,
                "manager",
                f"{kind}_increase",
                f"Have the cash for the higher {name} in {market}",
                "annex art. 8, 14",
                "A cash default, and a bad record",
                each.adjustment,
                f"备足 {market} {name_zh}调增款项",
                "构成资金交收违约，并记入不良记录",
            )


@sets_deadlines
def unknown_limits(day: Day) -> Iterator[Deadline]:
    for limit in awaiting_figures(day):
        code, market, kind = limit.place
        name, name_zh = NAMES[kind]
        yield Deadline(
            end_of(day.trading.shift(limit.effective, -1)),
            code,
            "custodian",
            f"{kind}_limit",
            f"Complete the figures for the {name} in {market}, or record the amount notified",
            "annex art. 8",
            "No adjustment is booked, and funding does not count it",
            what_zh=f"补齐 {market} {name_zh}的计算数据，或录入通知金额",
            otherwise_zh="调整不入账，头寸检查也不计入",
        )


@sets_deadlines
def interest_to_pass_on(day: Day) -> Iterator[Deadline]:
    """CSDC's movements show interest, and none has been recorded as passed on since."""
    facts, since = day.books.facts, day.date - _QUARTER + ONE_DAY
    columns = ["day", "market", "kind", "amount", "memo"]
    credits = facts.rows(CASH_MOVEMENTS, since, day.date, columns).filter(
        pl.col("memo").str.contains("结息|利息"),
        ~pl.col("memo").str.contains("债|回购|兑"),
        pl.col("kind").is_in(KINDS),
        pl.col("market").is_in(MAINLAND),
        pl.col("amount") > 0,
    )
    if credits.is_empty():
        return
    passed = facts.rows(RESERVE_INTEREST, since, day.date)
    sums = credits.group_by("day", "market", "kind").agg(pl.col("amount").sum())
    for on, market, kind, amount in sums.rows():
        if passed.filter(pl.col("day") >= on, market=market, kind=kind).is_empty():
            name, name_zh = NAMES[kind]
            yield Deadline(
                end_of(on),
                CUSTODIAN,
                "custodian",
                "reserve_interest",
                f"Pass on the funds' part of the interest on the {name} in {market}",
                "annex art. 9",
                "The funds are owed it, with what it earns meanwhile",
                amount,
                f"向各基金支付 {market} {name_zh}利息中属于基金的部分",
                "应连同孳息支付",
            )
