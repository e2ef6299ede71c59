"""A holding that the manager lacks in one place and has in another is one mistake."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from decimal import Decimal

from projections.day import Day
from projections.reconciliation.breaks import Break
from projections.reconciliation.bridge import UNEXPLAINED


def pair_opposites(day: Day, breaks: Iterable[Break]) -> None:
    """For the differences that no trade explains. Both stay breaks, one under the other."""
    strays = {each.id: each for each in breaks if _is_stray(each)}
    funds = day.terms.funds
    for short, over in _opposites(strays, lambda b: (b.key, funds[b.fund].identity.manager)):
        short.diagnosis = over.diagnosis = "wrong_fund"
        short.about, over.causes = over.fund, (short.id,)
        del strays[short.id], strays[over.id]
    for short, over in _opposites(strays, lambda each: each.fund):
        if not over.book:
            short.diagnosis = over.diagnosis = "wrong_code"
            short.about, over.causes = over.key, (short.id,)


def _is_stray(found: Break) -> bool:
    alone = [item.diagnosis for item in found.to_manager] == [UNEXPLAINED]
    return alone and found.cause == "quantity" and found.odd_one == "manager"


def _gap(found: Break) -> Decimal:
    return found.to_manager[0].amount


def _opposites(
    strays: dict[str, Break], shared: Callable[[Break], Hashable]
) -> Iterator[tuple[Break, Break]]:
    groups: dict[Hashable, list[Break]] = defaultdict(list)
    for each in strays.values():
        groups[shared(each), abs(_gap(each))].append(each)
    for group in groups.values():
        if len(group) == 2 and _gap(group[0]) == -_gap(group[1]):
            yield min(group, key=_gap), max(group, key=_gap)
