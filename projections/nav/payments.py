"""Last month's fees: what accrued, against the instruction, the payment and the deadline."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.instructions.status import Judged, statuses
from projections.instructions.warnings import Caution, warns_of_instruction
from projections.ledger.balances import balances
from projections.nav.capital import ByClass, by_class
from projections.nav.classes import fund_books
from projections.nav.fees import FEES_PAYABLE
from projections.projection import carried, derived
from projections.report import report
from settlement.domain.clock import MOMENT, ONE_DAY
from settlement.domain.frames import Columns, frame
from settlement.domain.instruction import TO_PAY
from settlement.domain.money import AMOUNT, YUAN, ZERO
from settlement.domain.terms.valuation import FEES, Fee, FeeTerms

_NAMES: Final = {"management": "管理费", "custody": "托管费", "sales_service": "销售服务费"}
_ROW: Final[Columns] = {
    **dict.fromkeys(["fund", "month", "fee", "state"], pl.String),
    **dict.fromkeys(["accrued", "instructed", "paid"], AMOUNT),
    "paid_on": pl.Date,
    "due_by": MOMENT,
}


@dataclass(frozen=True)
class Bill:
    fund: str
    fee: Fee
    accrued: Decimal | None
    """All that was unpaid at the month's end."""
    booked: Decimal
    """The ledger's account at that time. It has moved since by what was paid."""
    paid: Decimal = ZERO
    paid_on: date | None = None


_NONE: Final[list[Bill]] = []


@carried("fee_bills", _NONE)
def bills(day: Day) -> list[Bill]:
    open_bills = list(_of_last_month(day)) if day.date.day == 1 else bills.before(day)
    booked = _booked(balances(day)) if open_bills else {}
    return [_after(day, bill, booked.get(bill.fund, {}).get(bill.fee, ZERO)) for bill in open_bills]


def _after(day: Day, bill: Bill, booked: Decimal) -> Bill:
    paid = booked - bill.booked
    return bill if paid == bill.paid else replace(bill, paid=paid, paid_on=day.date)


def _of_last_month(day: Day) -> Iterator[Bill]:
    booked = _booked(balances.before(day))
    for fund, book in fund_books.before(day).items():
        # Books that missed all the month's trading days know its fees only from the opening.
        if fund not in booked and day.trading.shift(day.date, -1) <= day.standing.opened[fund]:
            continue
        for fee in FEES:
            then = booked.get(fund, {}).get(fee, ZERO)
            if any(fee in each.uncharged for each in book.classes.values()):
                yield Bill(fund, fee, None, then)
            elif unpaid := book.accrued.get(fee, ZERO) - then:
                yield Bill(fund, fee, unpaid, then)


def _booked(ledger: pl.DataFrame) -> ByClass:
    account = pl.col("account")
    rows = ledger.filter(account.str.starts_with(f"{FEES_PAYABLE}:"), unit=YUAN)
    return by_class(rows.select("fund", account.str.strip_prefix(f"{FEES_PAYABLE}:"), "balance"))


def _last_month(day: Day) -> date:
    return day.date.replace(day=1) - ONE_DAY


def _due_by(day: Day, bill: Bill) -> datetime:
    days = day.funds[bill.fund].terms(FeeTerms).fees_paid_within
    return datetime.combine(day.trading.shift(_last_month(day), days), day.hour("working_day_ends"))


@derived
def _instructed(day: Day) -> Mapping[tuple[str, str], Decimal]:
    """By fund and the instruction's kind: what is still to be executed, and is for this month."""
    totals: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for each in statuses(day):
        if each.status in (*TO_PAY, "held") and _is_for_this_month(day, each):
            totals[each.instruction.fund, each.instruction.kind] += each.instruction.to_pay
    return totals


def _is_for_this_month(day: Day, judged: Judged) -> bool:
    return judged.instruction.pays_on.replace(day=1) <= day.date


def _state(day: Day, bill: Bill, instructed: Decimal) -> str:
    due_by = _due_by(day, bill)
    if bill.accrued is None:
        return "unknown"
    if bill.paid + instructed not in (0, bill.accrued):
        return "differs"
    if bill.paid_on and bill.paid == bill.accrued:
        return "paid" if bill.paid_on <= due_by.date() else "paid_late"
    return "overdue" if day.now > due_by else "instructed" if instructed else "due"


@report(
    "fee-payments",
    "费用支付复核",
    {
        "fund": "基金",
        "month": "月份",
        "fee": "费用",
        "accrued": "月末应付",
        "instructed": "待执行指令",
        "paid": "已付",
        "paid_on": "支付日",
        "due_by": "支付时限",
        "state": "状态",
    },
    every_day=True,
)
def fee_payments(day: Day) -> pl.DataFrame:
    """Last month's fees, against their instructions, their payments and their deadline."""
    rows = []
    for bill in bills(day):
        instructed = _instructed(day).get((bill.fund, f"{bill.fee}_fee"), ZERO)
        state, month = _state(day, bill, instructed), f"{_last_month(day):%Y-%m}"
        own = {"month": month, "instructed": instructed, "due_by": _due_by(day, bill)}
        rows.append(vars(bill) | own | {"state": state})
    return frame(rows, _ROW)


@sets_deadlines
def fees_to_pay(day: Day) -> Iterator[Deadline]:
    for bill in bills(day):
        left = None if bill.accrued is None else bill.accrued - bill.paid
        if left is not None and left <= 0:
            continue
        needs_one = day.funds[bill.fund].terms(FeeTerms).fees_need_instruction
        waits = needs_one and (bill.fund, f"{bill.fee}_fee") not in _instructed(day)
        month, name = f"{_last_month(day):%Y-%m}", bill.fee.replace("_", " ")
        yield Deadline(
            _due_by(day, bill),
            bill.fund,
            "manager" if waits else "custodian",
            f"{bill.fee}_fee",
            f"{'Instruct the payment of' if waits else 'Pay'} the {name} fee of {month}",
            "Agreement: fees",
            "It is paid late",
            left,
            f"{'发送指令支付' if waits else '支付'} {month} 的{_NAMES[bill.fee]}",
            "费用逾期支付",
        )


@warns_of_instruction
def _fee_differs(day: Day, judged: Judged) -> Iterator[Caution]:
    sent = judged.instruction
    is_a_fee = sent.kind in (f"{fee}_fee" for fee in FEES)
    if not is_a_fee or judged.status == "executed" or not _is_for_this_month(day, judged):
        return
    found = (b for b in bills(day) if (b.fund, f"{b.fee}_fee") == (sent.fund, sent.kind))
    bill = next(found, None)
    if bill is None or bill.accrued is None:
        yield Caution(
            "fee_unknown",
            "The books cannot say what is due for last month.",
            "账上没有上月的应付费用。",
        )
    elif (left := bill.accrued - bill.paid) != _instructed(day)[sent.fund, sent.kind]:
        yield Caution(
            "fee_differs",
            f"Of last month's fee, {left:,} is left to pay.",
            f"上月该项费用尚应支付 {left:,}。",
        )
