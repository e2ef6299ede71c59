"""A movement of a fund's bank account, on either side, and a difference made of such lines."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Final, NamedTuple

from settlement.domain.money import ZERO

ROUTINE: Final = ("bank_interest", "bank_charge")

_INTEREST: Final = re.compile(r"(?i)结息|利息|\binterest\b|^N?INT\b")
_CHARGE: Final = re.compile(
    r"(?i)手续费|服务费|维护费|账户管理费|工本费|汇划费|电汇费|邮电费|年费|charge|bank fee|^N?CHG\b"
)
_NOT_THE_BANKS: Final = re.compile(
    r"(?i)备付金|保证金|债|回购|销售|申购|赎回|reserve|margin|coupon|repo\b|bond"
)


class Line(NamedTuple):
    dated: date
    amount: Decimal
    reference: str
    # The book's postings have the first two, and the statement's entries the others.
    kind: str = ""
    market: str = ""
    memo: str = ""
    counterparty: str = ""

    @property
    def content(self) -> tuple[date, Decimal]:
        return self.dated, self.amount

    @property
    def key(self) -> str:
        return (
            self.reference or " ".join(filter(None, (self.kind, self.market))) or self.memo or "-"
        )


@dataclass(slots=True)
class Unmatched:
    fund: str
    account: str
    """`bank`, or `bank:USD` and the like."""
    book: Line | None
    bank: Line | None
    id: str = ""
    unseen: bool = False
    """A posting of a day that has no statement. Nobody knows yet whether the bank has it."""
    by_hand: bool = False
    """A person took it from a match, so no rule pairs it again."""

    @property
    def line(self) -> Line:
        found = self.bank or self.book
        assert found is not None
        return found

    @property
    def gap(self) -> Decimal:
        """How much more the bank has than the book."""
        return (self.bank.amount if self.bank else ZERO) - (self.book.amount if self.book else ZERO)


def total(items: Iterable[Unmatched]) -> Decimal:
    return sum((item.line.amount for item in items), ZERO)


def routine(memo: str, amount: Decimal) -> str | None:
    """`bank_interest` or `bank_charge`, where the memo says that an entry is the bank's own."""
    if _NOT_THE_BANKS.search(memo):
        return None
    if amount > 0:
        return "bank_interest" if _INTEREST.search(memo) else None
    return "bank_charge" if _CHARGE.search(memo) else None
