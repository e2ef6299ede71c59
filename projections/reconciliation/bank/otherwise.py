"""A day's net that the bank has paid with another amount is one difference, not two.

Nothing is matched here: the difference stays a break, so a wrong guess hides nothing.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Final

from projections.ledger.debits import GUARANTEED
from projections.reconciliation.bank.line import Unmatched, routine, total

Pair = tuple[Sequence[Unmatched], Unmatched]

_SETTLEMENT: Final = re.compile(r"(?i)清算|交收|clearing|settlement")


def paid_otherwise(left: Sequence[Unmatched], near: Decimal) -> list[Unmatched]:
    """The same items, with each such net and its entry as one. `near` is a share of the net."""
    nets: dict[date, list[Unmatched]] = defaultdict(list)
    entries: dict[date, list[Unmatched]] = defaultdict(list)
    for item in left:
        if item.book and item.book.kind in GUARANTEED:
            nets[item.book.dated].append(item)
        elif item.bank and not routine(item.bank.memo, item.bank.amount):
            entries[item.bank.dated].append(item)
    pairs, taken = [], set[int]()
    for dated, own in nets.items():
        for some, entry in _pairs(own, entries[dated], near):
            posting = _as_one(some)
            pairs.append(replace(posting, bank=entry.bank, id=posting.id or entry.id))
            taken |= {*map(id, some), id(entry)}
    return [*pairs, *(item for item in left if id(item) not in taken)]


def _pairs(nets: Sequence[Unmatched], entries: Sequence[Unmatched], near: Decimal) -> list[Pair]:
    """A line for each market, or one for all; but only where no other line fits as well."""

    def close_to(some: Sequence[Unmatched]) -> list[Unmatched]:
        amount = total(some)
        return [e for e in entries if abs(e.line.amount - amount) <= abs(amount) * near]

    if not sum(item.gap for item in (*nets, *entries)):
        return []  # paid in full, in parts that a person should match
    fits = [close_to([net]) for net in nets]
    claims = [id(entry) for some in fits for entry in some]
    single: list[Pair] = [
        ([net], some[0])
        for net, some in zip(nets, fits, strict=True)
        if len(some) == 1 and claims.count(id(some[0])) == 1
    ]
    together = close_to(nets)
    if not (single or together):
        together = [entry for entry in entries if _SETTLEMENT.search(entry.line.memo)]
    if len(together) == 1 and len(single) < len(nets):
        return [(nets, together[0])]
    return single


def _as_one(nets: Sequence[Unmatched]) -> Unmatched:
    markets = " ".join(sorted({net.line.market for net in nets}))
    return replace(nets[0], book=nets[0].line._replace(amount=total(nets), market=markets))
