"""Which fills make up an order, among the few that are left of one security and side."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, combinations, groupby
from typing import Final

from projections.reconciliation.trades.trade import Trade

SEARCHED_WHOLE: Final = 12
"""Up to this many rows, every subset is tried."""


def makings(quantity: Decimal, parts: Sequence[Trade]) -> Iterator[Sequence[int]]:
    """The places of two or more parts that add up to the quantity, the likeliest first."""
    sizes = [part.quantity for part in parts]
    places, whole = range(len(parts)), sum(sizes)
    if len(parts) < 2 or whole < quantity:
        return
    ends = {reached: end for end, reached in enumerate(accumulate(sizes), 1)}
    for start, before in enumerate(accumulate(sizes[:-1], initial=Decimal(0))):
        if ends.get(before + quantity, 0) > start + 1:
            yield places[start : ends[before + quantity]]
    if len(parts) <= SEARCHED_WHOLE:
        for count in range(len(parts) - 1, 1, -1):
            yield from (
                c for c in combinations(places, count) if sum(sizes[i] for i in c) == quantity
            )
        return
    odd = {parts[i].amount: i for i in places if sizes[i] == whole - quantity}
    yield from ([i for i in places if i != left_out] for left_out in odd.values())
    prices = [part.amount / (part.quantity or 1) for part in parts]
    for _, at_one_price in groupby(sorted(places, key=prices.__getitem__), prices.__getitem__):
        if len(chosen := list(at_one_price)) > 1 and sum(sizes[i] for i in chosen) == quantity:
            yield chosen
