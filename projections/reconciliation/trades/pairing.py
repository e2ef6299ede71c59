"""The trades that are left: what still matches, and what each of the rest is a mistake for."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import Final

from projections.reconciliation.slips import is_bond_code, out_by_units, transposed
from projections.reconciliation.trades.fills import SEARCHED_WHOLE, price, runs, subsets
from projections.reconciliation.trades.trade import Difference, Trade, agree, amount_gap, total

Match = tuple[str, Sequence[Trade], Sequence[Trade]]
"""The rule, the book's trades and the other side's."""

_MOST_TRIED: Final = 64


@dataclass
class Group:
    """What is left of one fund, security and side."""

    ours: list[Trade] = field(default_factory=list)
    theirs: list[Trade] = field(default_factory=list)


class Pairing:
    def __init__(self, ours: Sequence[Trade], theirs: Sequence[Trade]) -> None:
        self.groups: dict[tuple[str, str, str], Group] = defaultdict(Group)
        for trade in ours:
            self.groups[trade[:3]].ours.append(trade)
        for trade in theirs:
            self.groups[trade[:3]].theirs.append(trade)
        self.matches: list[Match] = []
        self.differences: list[Difference] = []

    def match(self, tolerance: Callable[[str], Decimal]) -> None:
        for (fund, _, _), group in self.groups.items():
            if group.ours and group.theirs:
                self._match(group, "fills", Decimal(0))
            if group.ours and group.theirs and (allowed := tolerance(fund)):
                self._match(group, "tolerance", allowed)
            if group.ours and group.theirs:
                self._pair(group, lambda trade: trade.reference or None)
                self._pair(group, lambda trade: trade[4:6])

    def find_misplaced(self, manager_of: Callable[[str], str | None]) -> None:
        """The right figures on the wrong side, in another of the manager's funds, or miscoded."""
        slips: list[tuple[str, str, Callable[[Trade], Hashable]]] = [
            ("side", "wrong_side", lambda t: (t.fund, t.security)),
            ("wrong_fund", "wrong_fund", lambda t: (manager_of(t.fund), t.security, t.side)),
            ("missing_at_manager", "wrong_code", lambda t: (t.fund, t.side)),
        ]
        for cause, diagnosis, kept in slips:
            for ours, theirs in self.counterparts(kept):
                self.differences.append(Difference(cause, diagnosis, ours, (theirs,)))

    def counterparts(
        self, kept: Callable[[Trade], Hashable]
    ) -> Iterator[tuple[tuple[Trade, ...], Trade]]:
        """Takes out the rows of different groups that have the same figures and the same `kept`."""
        strays: dict[Hashable, list[Trade]] = defaultdict(list)
        for group in self.groups.values():
            for trade in group.theirs:
                strays[kept(trade), trade.quantity].append(trade)
        for key, group in self.groups.items():
            whole = [tuple(group.ours)] if len(group.ours) > 1 else []
            for ours in [*whole, *((trade,) for trade in group.ours)]:
                if not group.ours:
                    break
                one = total(ours)
                near = strays.get((kept(one), one.quantity), [])
                found = [t for t in near if t[:3] != key and not amount_gap(one, t)]
                if found:
                    theirs = min(found, key=lambda trade: trade.reference != one.reference)
                    near.remove(theirs)
                    self.groups[theirs[:3]].theirs.remove(theirs)
                    for trade in ours:
                        group.ours.remove(trade)
                    yield ours, theirs

    def finish(self) -> list[Difference]:
        """Duplicates, then rows that differ in their figures, then rows on one side only."""
        for group in self.groups.values():
            if group.theirs:
                self._duplicates(group)
            if group.ours and group.theirs:
                self._misrecorded(group)
            if group.ours:
                self.differences.append(missed(tuple(group.ours)))
            self.differences += [not_traded(trade) for trade in group.theirs]
        return self.differences

    def _match(self, group: Group, rule: str, tolerance: Decimal) -> None:
        ours, theirs = group.ours, group.theirs
        # The sieve cannot pair a trade whose fees only the manager knows, as off the exchanges.
        for one in [trade for trade in ours if tolerance or trade.fees is None]:
            if other := next((t for t in theirs if agree(one, t, tolerance)), None):
                self._take(group, rule if tolerance else "content", [one], [other])
        for search in (runs, subsets):
            for order in list(theirs) if len(ours) > 1 else ():
                found = islice(search(order.quantity, ours), _MOST_TRIED)
                if fills := next((f for f in found if agree(total(f), order, tolerance)), None):
                    self._take(group, rule, list(fills), [order])
            for whole in list(ours) if len(theirs) > 1 else ():
                found = islice(search(whole.quantity, theirs), _MOST_TRIED)
                if parts := next((p for p in found if agree(whole, total(p), tolerance)), None):
                    self._take(group, rule, [whole], list(parts))
        # Too many fills to search. As many rows on each side would be errors that cancel.
        too_many = len(ours) > max(SEARCHED_WHOLE, len(theirs)) and theirs
        if too_many and agree(total(ours), total(theirs), tolerance):
            self._take(group, rule, list(ours), list(theirs))

    def _take(self, group: Group, rule: str, ours: list[Trade], theirs: list[Trade]) -> None:
        self.matches.append((rule, ours, theirs))
        for side, taken in ((group.ours, ours), (group.theirs, theirs)):
            for trade in taken:
                side.remove(trade)

    def _pair(self, group: Group, shared: Callable[[Trade], Hashable]) -> None:
        """Rows that are the only ones on their side to have some value are the same trade."""
        ours, theirs = (_alone(side, shared) for side in (group.ours, group.theirs))
        for value, one in ours.items():
            other = theirs.get(value)
            # An order may go by the number of its first fill.
            is_order = other and len(group.ours) > len(group.theirs) == 1
            if other and not (is_order and other.quantity == total(group.ours).quantity):
                group.ours.remove(one)
                group.theirs.remove(other)
                self.differences.append(differing((one,), (other,)))

    def _duplicates(self, group: Group) -> None:
        """Of equal rows that all lack a partner, the first is no duplicate."""
        seen = set()
        for trade in list(group.theirs):
            if trade.has_twin or trade[4:6] in seen:
                group.theirs.remove(trade)
                self.differences.append(Difference("duplicate", "duplicated", (), (trade,)))
            seen.add(trade[4:6])

    def _misrecorded(self, group: Group) -> None:
        ours, theirs = group.ours, group.theirs
        is_order = len(theirs) == 1 and total(ours).quantity == theirs[0].quantity
        if len(ours) + len(theirs) > 2 and not is_order:
            self._pair(group, lambda trade: trade.quantity)
            self._pair(group, lambda trade: trade.amount)
            self._pair(group, price)
        if len(ours) == len(theirs):
            by_size = (sorted(side, key=lambda trade: trade[4:6]) for side in (ours, theirs))
            self.differences += [differing((a,), (b,)) for a, b in zip(*by_size, strict=True)]
        elif ours and theirs:
            self.differences.append(differing(tuple(ours), tuple(theirs)))
        else:
            return
        group.ours, group.theirs = [], []


def missed(ours: tuple[Trade, ...]) -> Difference:
    return Difference("missing_at_manager", "missed", ours, ())


def not_traded(theirs: Trade) -> Difference:
    return Difference("missing_at_csdc", "no_such_trade", (), (theirs,))


def differing(ours: tuple[Trade, ...], theirs: tuple[Trade, ...]) -> Difference:
    return Difference(*_diagnose(total(ours), total(theirs)), ours, theirs)


def _diagnose(ours: Trade, theirs: Trade) -> tuple[str, str]:
    is_bond = is_bond_code(ours.security) if ours.is_bond is None else ours.is_bond
    if ours.quantity != theirs.quantity:
        if is_bond and out_by_units(ours.quantity, theirs.quantity):
            return "quantity", "bond_units"
        swapped = transposed(ours.quantity, theirs.quantity)
        return "quantity", "transposed_digits" if swapped else "wrong_quantity"
    if not (gap := amount_gap(ours, theirs)):
        return "fees", "fees"
    if is_bond and out_by_units(ours.amount, theirs.amount):
        return "amount", "bond_units"
    if theirs.accrued_interest is not None and theirs.amount == ours.other_amount:
        return "amount", "accrued_interest"
    swapped = transposed(theirs.amount - gap, theirs.amount)
    return "amount", "transposed_digits" if swapped else "price"


def _alone(trades: Sequence[Trade], value: Callable[[Trade], Hashable]) -> dict[Hashable, Trade]:
    found: dict[Hashable, Trade | None] = {}
    for trade in trades:
        if (own := value(trade)) is not None:
            found[own] = None if own in found else trade
    return {own: trade for own, trade in found.items() if trade}
