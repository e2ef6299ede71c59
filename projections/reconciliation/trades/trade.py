"""One trade that the columnar passes could not match, and a difference made of such trades."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Final, NamedTuple

from settlement.domain.money import ZERO

_SUMMED: Final = (
    "quantity",
    "amount",
    "fees",
    "other_amount",
    "net",
    "accrued_interest",
    "commission",
)


class Trade(NamedTuple):
    """Its figures are unsigned, apart from the net."""

    fund: str
    security: str
    side: str
    dated: date
    quantity: Decimal
    amount: Decimal
    reference: str
    fees: Decimal | None = None
    # The book's alone.
    other_amount: Decimal | None = None
    net: Decimal | None = None
    market: str | None = None
    settle_date: date | None = None
    is_bond: bool | None = None
    by_auction: bool | None = None
    # The other side's alone.
    accrued_interest: Decimal | None = None
    commission: Decimal | None = None
    has_twin: bool | None = None
    """The same list has an equal row."""
    in_other_amounts: bool | None = None
    """The same list gives other bonds without their interest."""

    @property
    def key(self) -> str:
        return f"{self.security} {self.side}"

    @property
    def group(self) -> tuple[str, str, str]:
        return self.fund, self.security, self.side

    @property
    def size(self) -> tuple[Decimal, Decimal]:
        return self.quantity, self.amount

    @property
    def change(self) -> Decimal:
        """In the holding."""
        return self.quantity if self.side == "buy" else -self.quantity


@dataclass(slots=True)
class Difference:
    cause: str
    diagnosis: str
    ours: tuple[Trade, ...]
    theirs: tuple[Trade, ...]
    id: str = ""
    exchange: tuple[Trade, ...] | None = None
    """What the exchange's file has in place of the book's trades, where that file covers them."""
    listed: bool = True
    """False where the manager's list had not come."""
    by_hand: bool = False
    """A person took it from a match, so no rule pairs it again."""

    @property
    def first(self) -> Trade:
        return (self.ours or self.theirs or self.exchange or ())[0]


def total(trades: Sequence[Trade]) -> Trade:
    """The trades of one fund, security and side as one. A sum with an unknown part is unknown."""
    if len(trades) == 1:
        return trades[0]
    sums: dict[str, Any] = {}
    for name in _SUMMED:
        parts = [getattr(trade, name) for trade in trades]
        sums[name] = None if None in parts else sum(parts, ZERO)
    return trades[0]._replace(**sums)


def amount_gap(ours: Trade, theirs: Trade) -> Decimal:
    """How much more the other side has. A bond's amount may be with or without its interest."""
    gap = theirs.amount - ours.amount
    if gap and theirs.accrued_interest is not None:
        return gap + theirs.accrued_interest
    if ours.other_amount is None:
        return gap
    other = theirs.amount - ours.other_amount
    # A slip can be as large as the interest, so without a habit to go by it must be far nearer.
    nearer = 1 if theirs.in_other_amounts or not ours.is_bond else 10
    return other if abs(other) * nearer < abs(gap) else gap


def fees_gap(ours: Trade, theirs: Trade) -> Decimal:
    """Nothing where no fees are given. Some lists count the broker's commission among them."""
    if theirs.fees is None or ours.fees is None or theirs.fees - ours.fees == theirs.commission:
        return ZERO
    return theirs.fees - ours.fees


def agree(ours: Trade, theirs: Trade, tolerance: Decimal = ZERO) -> bool:
    return (
        ours.quantity == theirs.quantity
        and abs(amount_gap(ours, theirs)) <= tolerance
        and abs(fees_gap(ours, theirs)) <= tolerance
    )
