"""Which fills make up an order, among the few that are left of one security and side."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, combinations, groupby
from typing import Final

from projections.reconciliation.trades.trade import Trade

SEARCHED_WHOLE: Final = 12
"""Up to this many rows, every subset is tried."""


def runs(quantity: Decimal, parts: Sequence[Trade]) -> Iterator[Sequence[Trade]]:
    """Two or more fills that follow one another, and add up to the quantity."""
    reached = [*accumulate((part.quantity for part in parts), initial=Decimal(0))]
    ends = {total: end for end, total in enumerate(reached)}
    for start, before in enumerate(reached):
        if (end := ends.get(before + quantity, 0)) > start + 1:
            yield parts[start:end]


def subsets(quantity: Decimal, parts: Sequence[Trade]) -> Iterator[Sequence[Trade]]:
    """Fills of orders that were worked at the same time."""
    parts = [part for part in parts if part.quantity < quantity]
    over = sum(part.quantity for part in parts) - quantity
    if over < 0:
        return
    if len(parts) <= SEARCHED_WHOLE:
        sizes = [part.quantity for part in parts]
        for count in range(len(parts), 1, -1):
            both = zip(combinations(parts, count), combinations(sizes, count), strict=True)
            yield from (some for some, own in both if sum(own) == quantity)
        return
    odd = {part.amount: n for n, part in enumerate(parts) if part.quantity == over}
    yield from ([*parts[:n], *parts[n + 1 :]] for n in odd.values())
    for _, at_one_price in groupby(sorted(parts, key=price), price):
        chosen = list(at_one_price)
        if sum(part.quantity for part in chosen) == quantity:
            yield chosen


def price(trade: Trade) -> Decimal:
    return round(trade.amount / (trade.quantity or 1), 4)
