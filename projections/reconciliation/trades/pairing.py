"""The trades that are left: what still matches, and what each of the rest is a mistake for."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import accumulate, islice
from typing import Final

from projections.reconciliation.trades.diagnosis import differing, missed, not_traded
from projections.reconciliation.trades.fills import SEARCHED_WHOLE, price, runs, subsets
from projections.reconciliation.trades.trade import Difference, Trade, agree, total

Match = tuple[str, Sequence[Trade], Sequence[Trade]]
"""The rule, the book's trades and the other side's."""

_MOST_TRIED: Final = 64
_MOST_PAIRS: Final = 20_000
"""Beyond this, searching a group is slow, and finds sums that agree by chance."""


@dataclass
class Group:
    """What is left of one fund, security and side."""

    ours: list[Trade] = field(default_factory=list)
    theirs: list[Trade] = field(default_factory=list)

    @property
    def lacks_a_row(self) -> bool:
        """The other side has fewer rows than the book and less quantity, duplicates apart."""
        ours = [trade.quantity for trade in self.ours]
        theirs = [trade.quantity for trade in self.theirs if not trade.has_twin]
        return len(ours) > len(theirs) and sum(ours) > sum(theirs)


class Pairing:
    def __init__(self, ours: Sequence[Trade], theirs: Sequence[Trade]) -> None:
        self.groups: dict[tuple[str, str, str], Group] = defaultdict(Group)
        for trade in ours:
            self.groups[trade.group].ours.append(trade)
        for trade in theirs:
            self.groups[trade.group].theirs.append(trade)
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
                self._pair(group, lambda trade: trade.size)

    def find_misplaced(
        self, manager_of: Callable[[str], str | None], unlisted: Sequence[Trade] = ()
    ) -> None:
        """The right figures on the wrong side, in another of the manager's funds, or miscoded.

        `unlisted` are the book's trades of funds that have no list, and so miss nothing yet.
        """
        slips: list[tuple[str, str, Callable[[Trade], Hashable]]] = [
            ("side", "wrong_side", lambda t: (t.fund, t.security)),
            ("wrong_fund", "wrong_fund", lambda t: (manager_of(t.fund), t.security, t.side)),
            ("missing_at_manager", "wrong_code", lambda t: (t.fund, t.side)),
        ]
        for cause, diagnosis, kept in slips:
            # Round lots often cost the same, so a row under the right code comes first.
            groups = [g for g in self.groups.values() if diagnosis != "wrong_code" or g.lacks_a_row]
            if cause == "wrong_fund":
                groups += Pairing(unlisted, ()).groups.values()
            for ours, theirs in self._counterparts(groups, kept):
                self.differences.append(Difference(cause, diagnosis, ours, (theirs,)))

    def _counterparts(
        self, groups: Sequence[Group], kept: Callable[[Trade], Hashable]
    ) -> Iterator[tuple[tuple[Trade, ...], Trade]]:
        """Takes out the rows of different groups that have the same figures and the same `kept`."""
        strays: dict[Hashable, list[Trade]] = defaultdict(list)
        for group in self.groups.values():
            for trade in group.theirs:
                full = trade.amount + (trade.accrued_interest or 0)
                strays[kept(trade), trade.quantity, full].append(trade)
        for group in groups:
            whole = [tuple(group.ours)] if len(group.ours) > 1 else []
            for ours in [*whole, *((trade,) for trade in group.ours)] if strays else ():
                if not group.ours:
                    break
                one = total(ours)
                place = kept(one), one.quantity
                near = strays.get((*place, one.amount)) or strays.get(
                    (*place, one.other_amount), []
                )
                if found := [trade for trade in near if trade.group != one.group]:
                    theirs = min(found, key=lambda trade: trade.reference != one.reference)
                    near.remove(theirs)
                    self.groups[theirs.group].theirs.remove(theirs)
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
        if len(ours) * len(theirs) <= _MOST_PAIRS:
            self._one_to_one(group, tolerance)
            self._search(group, rule, tolerance)
        # Too many fills to search. As many rows on each side would be errors that cancel.
        too_many = len(ours) > max(SEARCHED_WHOLE, len(theirs)) and theirs
        if too_many and agree(total(ours), total(theirs), tolerance):
            self._take(group, "totals" if len(theirs) > 1 else rule, list(ours), list(theirs))

    def _search(self, group: Group, rule: str, tolerance: Decimal) -> None:
        ours, theirs = group.ours, group.theirs
        for search in (runs, subsets):
            for order in list(theirs) if len(ours) > 1 else ():
                found = islice(search(order.quantity, ours), _MOST_TRIED)
                if fills := next((f for f in found if agree(total(f), order, tolerance)), None):
                    self._take(group, rule, list(fills), [order])
            for whole in list(ours) if len(theirs) > 1 else ():
                found = islice(search(whole.quantity, theirs), _MOST_TRIED)
                if parts := next((p for p in found if agree(whole, total(p), tolerance)), None):
                    self._take(group, rule, [whole], list(parts))

    def _one_to_one(self, group: Group, tolerance: Decimal) -> None:
        """A trade whose number both sides have can match only that one."""
        numbers = {t.reference for t in group.ours} & {t.reference for t in group.theirs}

        def place(trade: Trade) -> tuple[Decimal, str]:
            return trade.quantity, trade.reference if trade.reference in numbers else ""

        waiting = defaultdict(list)
        for trade in group.theirs:
            waiting[place(trade)].append(trade)
        for one in list(group.ours):
            near = waiting.get(place(one), [])
            if other := next((trade for trade in near if agree(one, trade, tolerance)), None):
                near.remove(other)
                self._take(group, "tolerance" if tolerance else "content", [one], [other])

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
            if other and not _begins_order(group, one, other):
                group.ours.remove(one)
                group.theirs.remove(other)
                self.differences.append(differing((one,), (other,)))

    def _duplicates(self, group: Group) -> None:
        """Of equal rows that all lack a partner, the first is no duplicate.

        Nor is one that the book has a spare row of the same quantity for: that is its trade.
        """
        seen, rest = set(), []
        spare = Counter(trade.quantity for trade in group.ours)
        spare.subtract(trade.quantity for trade in group.theirs)
        for trade in group.theirs:
            if (trade.has_twin or trade.size in seen) and spare[trade.quantity] < 0:
                spare[trade.quantity] += 1
                self.differences.append(Difference("duplicate", "duplicated", (), (trade,)))
            else:
                rest.append(trade)
            seen.add(trade.size)
        group.theirs = rest

    def _misrecorded(self, group: Group) -> None:
        ours, theirs = group.ours, group.theirs
        in_orders = len(ours) > len(theirs) and total(ours).quantity == total(theirs).quantity
        if len(ours) + len(theirs) > 2 and not in_orders:
            self._pair(group, lambda trade: trade.quantity)
            self._pair(group, lambda trade: trade.amount)
            if len(ours) <= 2 * len(theirs):
                self._pair(group, price)
        if len(ours) == len(theirs):
            by_size = (sorted(side, key=lambda trade: trade.size) for side in (ours, theirs))
            self.differences += [differing((a,), (b,)) for a, b in zip(*by_size, strict=True)]
        elif ours and theirs:
            self.differences.append(differing(tuple(ours), tuple(theirs)))
        else:
            return
        group.ours, group.theirs = [], []


def _begins_order(group: Group, fill: Trade, order: Trade) -> bool:
    """An order may go by the number of its first fill."""
    if len(group.ours) <= len(group.theirs) or order.quantity <= fill.quantity:
        return False
    following = (trade.quantity for trade in group.ours[group.ours.index(fill) :])
    return order.quantity in accumulate(following)


def _alone(trades: Sequence[Trade], value: Callable[[Trade], Hashable]) -> dict[Hashable, Trade]:
    found: dict[Hashable, Trade | None] = {}
    for trade in trades:
        if (own := value(trade)) is not None:
            found[own] = None if own in found else trade
    return {own: trade for own, trade in found.items() if trade}
