"""The statement of available cash, and the day's payments in their order of priority."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time
from decimal import Decimal
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.findings import some_funds
from projections.instructions.cash import cash_by_fund
from projections.instructions.deadlines import pay_by, uninstructed
from projections.instructions.payables import payables
from projections.instructions.status import queues, statuses
from projections.instructions.warnings import funds_without_clearing
from projections.report import report
from settlement.domain.clock import MOMENT
from settlement.domain.frames import Columns, frame
from settlement.domain.instruction import TO_PAY
from settlement.domain.money import AMOUNT, ZERO

_CASH: Final = {
    "fund": "基金",
    "opening": "日初可用",
    "arrived": "当日已到账",
    "guaranteed": "担保交收等应付",
    "committed": "已付及已占用",
    "available": "可用资金",
    "uninstructed": "待指令应付",
    "awaited": "应收未到账",
}
_PAYMENTS: Final = {
    "fund": "基金",
    "order": "顺序",
    "kind": "类别",
    "instruction_id": "指令编号",
    "settles": "对应项目",
    "pay_by": "付款时限",
    "amount": "金额",
    "status": "状态",
    "cash_after": "付款后头寸",
}
_PAYMENT: Final[Columns] = {
    **dict.fromkeys(_PAYMENTS, pl.String),
    "order": pl.Int64,
    "pay_by": MOMENT,
    **dict.fromkeys(["amount", "cash_after"], AMOUNT),
}


def _unknown(day: Day) -> Iterator[str]:
    if funds := sorted(funds_without_clearing(day)):
        yield f"{day.date}: the last trading day's clearing has not come for {some_funds(funds)}."


@report("available-cash", "可用资金", _CASH, needs=("opening",), warnings=_unknown, every_day=True)
def available_cash(day: Day) -> pl.DataFrame:
    """What each fund can still pay out today. Ask at 09:30 for the morning's statement."""
    rows = (_statement(day, fund) for fund in day.funds)
    return frame(rows, {**dict.fromkeys(_CASH, AMOUNT), "fund": pl.String})


@report(
    "payments", "当日付款顺序", _PAYMENTS, needs=("opening",), warnings=_unknown, every_day=True
)
def payments(day: Day) -> pl.DataFrame:
    """The day's payments: guaranteed settlement first, then as instructed, and IPOs last."""
    listed = sorted(_payments(day), key=lambda row: (row["fund"], row["kind"] == "ipo"))
    left = {
        fund: cash.opening + cash.arrived
        for fund, cash in cash_by_fund(day).items()
        if fund not in funds_without_clearing(day)
    }
    counts: dict[str, int] = defaultdict(int)
    for row in listed:
        counts[row["fund"]] += 1
        row["order"] = counts[row["fund"]]
        if row["fund"] in left:
            left[row["fund"]] -= row["amount"]
            row["cash_after"] = left[row["fund"]]
    return frame(listed, _PAYMENT)


def _statement(day: Day, fund: str) -> dict[str, Decimal | str | None]:
    if fund not in queues(day):
        return {"fund": fund}
    cash, queue = cash_by_fund(day)[fund], queues(day)[fund]
    known = fund not in funds_without_clearing(day)
    return {
        "fund": fund,
        "opening": cash.opening,
        "arrived": cash.arrived,
        "guaranteed": cash.debited if known else None,
        "committed": cash.opening + cash.arrived - cash.debited - queue.free,
        "available": max(queue.free, ZERO) if known else None,
        "uninstructed": queue.uninstructed(),
        "awaited": sum(cash.awaited, ZERO),
    }


def _payments(day: Day) -> Iterator[dict[str, Any]]:
    start = day.at(time.min)
    for fund, cash in cash_by_fund(day).items():
        for debit in cash.debits:
            status = "paid" if debit.at <= day.now else "due"
            yield _payment(fund, debit.kind, debit.amount, status, pay_by=debit.at)
    for payable in payables(day):
        if payable.paid and not payable.failed and _is_todays(payable.moves_at, start):
            yield _payment(
                payable.fund, payable.kind, payable.paid, "executed", settles=payable.item
            )
    # One that is held blocks no other, so it comes after them.
    for each in sorted(statuses(day), key=lambda each: each.status == "held"):
        sent, tie = each.instruction, each.tie
        ended_earlier = (each.case.ended or start) < start
        in_line = each.status in (*TO_PAY, "executed") or each.reason == "insufficient_funds"
        if not in_line or sent.pays_on > day.date or ended_earlier:
            continue
        paid = tie.amount if tie and not _is_todays(tie.payable.moves_at, start) else ZERO
        if sent.to_pay > paid:
            yield _payment(
                sent.fund,
                tie.payable.kind if tie else sent.business,
                sent.to_pay - paid,
                each.status,
                instruction_id=sent.instruction_id,
                settles=tie and tie.payable.item,
                pay_by=pay_by(day, each),
            )
    for payable, left in uninstructed(day):
        if payable.settle_date <= day.date and _is_todays(payable.moves_at, start):
            yield _payment(payable.fund, payable.kind, left, "uninstructed", settles=payable.item)


def _is_todays(moves_at: datetime | None, start: datetime) -> bool:
    """What moved the bank on an earlier day is no longer in the opening cash."""
    return moves_at is None or moves_at >= start


def _payment(fund: str, kind: str, amount: Decimal, status: str, **more: object) -> dict[str, Any]:
    return {"fund": fund, "kind": kind, "amount": amount, "status": status, **more}
