"""Why a balance differs: the book, plus the listed items, is the other record's figure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import combinations
from math import comb
from typing import Final

from projections.reconciliation.breaks import Break, Item
from projections.reconciliation.slips import is_bond_code, out_by_units, transposed
from settlement.domain.money import ZERO

UNEXPLAINED: Final = "unexplained"
THEIR_FEES: Final = "their_fees"
WITHIN_TOLERANCE: Final = "within_tolerance"

_MOST_BUNDLES: Final = 600
_NO_CAUSE: Final = (THEIR_FEES, WITHIN_TOLERANCE)
_LASTING: Final = (
    "corporate_action",
    "failed_settlement",
    "bank_charge",
    "bank_interest",
    "not_booked",
    "registrar_late",
)


@dataclass(slots=True)
class Reasons:
    known: list[Item] = field(default_factory=list)
    """What should show in the difference, unless it has been put right there alone."""
    possible: list[Sequence[Item]] = field(default_factory=list)
    """What counts only if it fits exactly."""
    slack: Decimal = ZERO
    """How much may be put down to fees that the manager has not listed."""


def span(gap: Decimal, reasons: Reasons, earlier: Sequence[Item] = ()) -> tuple[Item, ...]:
    """Items that add up to the gap, the last being the unexplained rest if there is one."""
    if not gap:
        return ()
    lasting = [item for item in earlier if not item.break_id and item.diagnosis in _LASTING]
    waiting = [(item,) for item in earlier if not item.break_id and item.clear_by]
    known = [*reasons.known, *lasting]
    whole = _sum(known)
    if whole == gap:
        return tuple(known)
    # An item keeps the day by which it was first to clear.
    possible = {_sum(items): items for items in [*reversed(reasons.possible), *waiting]}
    for chosen, rest in _choices(known, gap - whole):
        if not rest or rest in possible:
            return (*chosen, *(possible[rest] if rest else ()))
    for some in _bundles(list(possible.values())):
        if abs(rest := gap - whole - _sum(some)) <= reasons.slack:
            return (*known, *some, *([Item(rest, THEIR_FEES, "")] if rest else []))
    if abs(gap - whole) < abs(gap):
        return (*known, Item(gap - whole, UNEXPLAINED, ""))
    return (Item(gap, UNEXPLAINED, ""),)


def with_rest(gap: Decimal, items: Sequence[Item]) -> tuple[Item, ...]:
    """All the items, and whatever they leave."""
    rest = gap - _sum(items)
    return (*items, Item(rest, UNEXPLAINED, "")) if rest else tuple(items)


def conclude(found: Break) -> bool:
    """Gives a balance's break the diagnosis that its bridges bear out. False if it is no break."""
    items = [i for i in (*found.to_external, *found.to_manager) if i.diagnosis not in _NO_CAUSE]
    if not items:
        return found.book is None
    items.sort(key=lambda item: -abs(item.amount))
    own = [item for item in items if not item.break_id and not item.clear_by]
    unexplained = [item for item in own if item.diagnosis == UNEXPLAINED]
    linked = [item for item in items if item.break_id]
    # What needs a person here comes before another break's effect, and that before mere timing.
    lead = (unexplained or own or linked or items)[0]
    found.diagnosis, found.about = lead.diagnosis, lead.label
    if unexplained:
        found.diagnosis = _slip(found, lead.amount)
    elif linked and not own:
        found.causes = tuple(dict.fromkeys(item.break_id or "" for item in linked))
    elif not own:
        found.clear_by = min(item.clear_by or date.max for item in items)
    return True


def _slip(found: Break, rest: Decimal) -> str:
    right = found.book or ZERO
    if is_bond_code(found.key) and out_by_units(right, right + rest):
        return "bond_units"
    return "transposed_digits" if right + rest and transposed(right, right + rest) else UNEXPLAINED


def _choices(known: Sequence[Item], rest: Decimal) -> Iterator[tuple[Sequence[Item], Decimal]]:
    """All the known items, all but one, only one, or none: each with what it leaves."""
    yield known, rest
    gap = rest + _sum(known)
    for n, item in enumerate(known):
        yield [*known[:n], *known[n + 1 :]], rest + item.amount
        yield [item], gap - item.amount
    yield [], gap


def _bundles(possible: Sequence[Sequence[Item]]) -> Iterator[Sequence[Item]]:
    """None of them, then each, then each two or three while they are few enough to mean it."""
    for count in range(4):
        if count < 2 or comb(len(possible), count) <= _MOST_BUNDLES:
            for some in combinations(possible, count):
                items = [item for each in some for item in each]
                if len(set(items)) == len(items):
                    yield items


def _sum(items: Sequence[Item]) -> Decimal:
    return sum((item.amount for item in items), ZERO)
