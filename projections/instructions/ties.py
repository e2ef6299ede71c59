"""Which of a fund's payables an instruction is for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Final

from projections.ledger.accounts import REGISTRAR
from settlement.domain.instruction import Instruction
from settlement.domain.money import ZERO
from settlement.domain.tables.registrar import DIVIDEND

Key = tuple[str, str, str, date, str]

ONE_A_DAY: Final = (REGISTRAR, DIVIDEND)
"""A fund has one due of each a day, which may be paid in parts."""

SUSPENSE: Final = "payments"
"""Paid out, with nothing yet to say what for."""

_OWN_ACCOUNTS: Final = {
    "management_fee": "fees_payable:management",
    "custody_fee": "fees_payable:custody",
    "sales_service_fee": "fees_payable:sales_service",
    "commission": "commission",
}


@dataclass(frozen=True)
class Payable:
    fund: str
    kind: str
    item: str
    arose: date
    account: str
    settle_date: date
    amount: Decimal
    moves_at: datetime | None
    """None for a gross item that has not settled."""
    at_csdc: bool = False
    """The custodian may pay it on CSDC's data, with the instruction to follow."""
    failed: bool = False
    paid: Decimal = ZERO
    """By instructions executed on earlier days."""
    lapsed: bool = False
    """It moved days ago. Its instruction is no longer chased, but must not pay it again."""

    @property
    def key(self) -> Key:
        """A bond trade and a repo can have the same number, but not the same account."""
        return self.fund, self.kind, self.item, self.arose, self.account

    def has_moved(self, moment: datetime) -> bool:
        return self.moves_at is not None and self.moves_at <= moment


@dataclass(frozen=True)
class Tie:
    payable: Payable
    amount: Decimal


class Unpaid:
    """What is left of each payable, as instructions are tied to them one after another."""

    def __init__(self, payables: Sequence[Payable]) -> None:
        self.left = {payable.key: payable.amount - payable.paid for payable in payables}
        self._of_fund: dict[str, list[Payable]] = defaultdict(list)
        for payable in payables:
            self._of_fund[payable.fund].append(payable)

    def tie_for(self, instruction: Instruction) -> Tie | None:
        fitting = [
            payable
            for payable in self._of_fund[instruction.fund]
            if self.left[payable.key] > 0 and _fits(instruction, payable, self.left[payable.key])
        ]
        if not fitting:
            return None
        best = min(
            fitting,
            key=lambda payable: (
                self.left[payable.key] != instruction.amount,
                abs(payable.settle_date - instruction.pays_on),
                payable.kind != instruction.business,
                payable.failed,
            ),
        )
        return Tie(best, min(instruction.to_pay, self.left[best.key]))

    def take(self, tie: Tie | None) -> None:
        if tie:
            self.left[tie.payable.key] -= tie.amount

    def pay(self, instructions: Sequence[Instruction]) -> list[Tie | None]:
        """Each by itself. Those left over that go to one payee may then be one payable's parts."""
        ties = [self._pay(each) for each in instructions]
        to_payee: dict[tuple[str | None, ...], list[int]] = defaultdict(list)
        for n, each in enumerate(instructions):
            if not (ties[n] or each.settles):
                to_payee[each.fund, each.kind, each.payee_account, each.account].append(n)
        for parts in to_payee.values():
            total = sum(instructions[n].to_pay for n in parts)
            if whole := self._pay(instructions[parts[-1]].model_copy(update={"amount": total})):
                for n in parts:
                    ties[n] = Tie(whole.payable, instructions[n].to_pay)
        return ties

    def _pay(self, instruction: Instruction) -> Tie | None:
        self.take(tie := self.tie_for(instruction))
        return tie


def own_account(instruction: Instruction) -> str | None:
    return instruction.account or _OWN_ACCOUNTS.get(instruction.kind)


def untied(instruction: Instruction, tie: Tie | None) -> Instruction | None:
    """The instruction, for only as much as the tie does not cover, if that is anything."""
    rest = instruction.to_pay - (tie.amount if tie else ZERO)
    return instruction.model_copy(update={"amount": rest}) if rest else None


def _fits(instruction: Instruction, payable: Payable, left: Decimal) -> bool:
    if instruction.settles:
        return instruction.settles == payable.item
    on_the_day = instruction.pays_on == payable.settle_date
    same_kind = instruction.business == payable.kind
    if instruction.kind in ONE_A_DAY:
        return same_kind and (on_the_day or instruction.amount == left)
    if instruction.amount != left:
        return False
    if same_kind or payable.lapsed:
        return same_kind
    if own_account(instruction) not in (None, payable.account):
        return False
    return on_the_day or (payable.kind in ONE_A_DAY and instruction.pays_on > payable.settle_date)
