"""Lines that add up, with nothing else to say that they belong together. A person decides."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import combinations
from typing import Final

from projections.day import Day
from projections.projection import derived
from projections.reconciliation.bank.line import Unmatched
from projections.reconciliation.bank.unmatched import is_break, unmatched_lines

_SEARCHED: Final = 20
"""With more lines than this on a side, some would add up by chance."""


@derived
def suggestions(day: Day) -> dict[str, tuple[str, ...]]:
    """For a bank line's break, the breaks that it would add up with."""
    accounts: dict[tuple[str, str], list[Unmatched]] = defaultdict(list)
    for item in unmatched_lines(day):
        if is_break(item) and not item.by_hand:
            accounts[item.fund, item.account].append(item)
    found: dict[str, tuple[str, ...]] = {}
    for items in accounts.values():
        for group in _groups(items):
            if found.keys().isdisjoint(names := tuple(item.id for item in group)):
                found |= dict.fromkeys(names, names)
    return found


def _groups(items: Sequence[Unmatched]) -> Iterator[Sequence[Unmatched]]:
    """One line against up to three of the other side, or against all of them."""
    postings = [item for item in items if item.book]
    entries = [item for item in items if not item.book]
    if not (postings and entries):
        return
    for ones, others in ((postings, entries), (entries, postings)):
        wanted: dict[Decimal, Unmatched] = {-item.gap: item for item in ones}
        counts = Counter(-item.gap for item in ones)
        sizes = (1, 2, 3) if len(others) <= _SEARCHED else (1,)
        for some in (*(c for size in sizes for c in combinations(others, size)), others):
            if counts[amount := sum((item.gap for item in some), Decimal(0))] == 1:
                yield (wanted[amount], *some)
