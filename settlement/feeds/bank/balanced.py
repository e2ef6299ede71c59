"""What camt.053 and MT940 share: entries between two dated balances."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from settlement.domain.clock import ONE_DAY
from settlement.feeds.bank.statement import Statement


@dataclass(frozen=True)
class Balance:
    day: date
    amount: Decimal
    currency: str


@dataclass(frozen=True)
class Period:
    opening: Balance
    closing: Balance

    @property
    def first(self) -> date:
        """Many banks date an opening by the previous close, so its day is not vouched for."""
        return min(self.opening.day + ONE_DAY, self.closing.day)

    @property
    def fault(self) -> str | None:
        if self.opening.currency != self.closing.currency:
            return f"opens in {self.opening.currency} and closes in {self.closing.currency}"
        if self.opening.day > self.closing.day:
            return f"opens on {self.opening.day}, after it closes on {self.closing.day}"
        return None

    def booked(self, value_date: date) -> date:
        """For an entry with no booking date. However it is valued, it was booked in this period."""
        return self.first if value_date < self.opening.day else min(value_date, self.closing.day)

    def statement(self, account: str, entries: Iterable[Mapping[str, Any]], row: int) -> Statement:
        opening, closing = self.opening, self.closing
        return Statement(
            account,
            self.first,
            closing.day,
            opening.amount,
            closing.amount,
            list(entries),
            closing.currency,
            row,
        )


def each_once(numbered: Iterable[tuple[str, Statement]]) -> list[Statement]:
    """A statement that was sent twice, under the same number, counts once."""
    distinct: dict[object, Statement] = {}
    for number, each in numbered:
        entries = tuple((e["day"], e["amount"], e["reference"], e["memo"]) for e in each.entries)
        distinct.setdefault((number, each.account, each.last, each.opening, entries), each)
    return list(distinct.values())
