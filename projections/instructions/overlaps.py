"""An instruction that is tied to no due, and may be for one all the same.

The books would then pay twice: once for the instruction, and once when the due moves. A tie on a
likeness could hide a real payment, so both stay counted and a person is told.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from projections.day import Day
from projections.instructions.payables import executions, payables, prepayments
from projections.instructions.status import statuses, unpaid_after_instructions
from projections.instructions.ties import SUSPENSE, Payable, Tie, own_account, untied
from projections.ledger.balances import balances
from projections.projection import derived
from settlement.domain.instruction import TO_PAY, Instruction
from settlement.domain.money import YUAN


@dataclass(frozen=True)
class Overlap:
    instruction: Instruction
    payable: Payable
    uninstructed: Decimal


@derived
def overlaps(day: Day) -> dict[tuple[str, str], Overlap]:
    """By instruction, the likeliest of the dues that lack an instruction of their own."""
    to_pay = (
        (each.instruction, each.tie)
        for each in statuses(day)
        if each.status in TO_PAY or each.reason == "insufficient_funds"
    )
    loose = [*paid_untied(day), *_untied_parts(to_pay)]
    if not loose:
        return {}
    left, of_fund = unpaid_after_instructions(day).left, defaultdict(list)
    for payable in payables(day):
        if left[payable.key] > 0 and not payable.failed:
            of_fund[payable.fund].append(payable)
    found = {}
    for sent in loose:
        dues = sorted(of_fund[sent.fund], key=lambda due: abs(due.settle_date - sent.pays_on))
        likely = [due for due in dues if resembles(sent, due, left[due.key])]
        likely += [due for due in dues if _is_unexplained(day, sent, due)]
        if likely:
            found[sent.key] = Overlap(sent, likely[0], left[likely[0].key])
    return found


@derived
def paid_untied(day: Day) -> list[Instruction]:
    """What has been paid and waits for a due, unless an adjustment has cleared the suspense."""
    paid = [*prepayments(day), *((made.decision.seen, tie) for made, tie in executions(day))]
    if not (parts := list(_untied_parts(paid))):
        return []
    in_suspense = balances(day).filter(pl.col("balance") > 0, account=SUSPENSE, unit=YUAN)
    funds = set(in_suspense["fund"])
    return [each for each in parts if own_account(each) or each.fund in funds]


def resembles(sent: Instruction, payable: Payable, left: Decimal) -> bool:
    """It names the due's account or, naming none, has its kind or its amount."""
    if account := own_account(sent):
        return account == payable.account
    return sent.business == payable.kind or sent.amount in (left, payable.amount)


def _is_unexplained(day: Day, sent: Instruction, payable: Payable) -> bool:
    """Nothing says what the instruction is for, and the due should have had one by then."""
    is_due = payable.settle_date <= max(sent.pays_on, day.date) and not payable.lapsed
    return is_due and not own_account(sent)


def _untied_parts(tied: Iterable[tuple[Instruction, Tie | None]]) -> Iterator[Instruction]:
    return (part for sent, tie in tied if (part := untied(sent, tie)))
