"""The exchange's own file is the third opinion on Shanghai's trades."""

from collections import defaultdict
from dataclasses import replace

from projections.day import Day
from projections.reconciliation.slips import is_bond_code
from projections.reconciliation.sources import sources
from projections.reconciliation.trades.comparison import compare
from projections.reconciliation.trades.doubtful import doubtful, funds_trading
from projections.reconciliation.trades.trade import Difference, Trade


def with_exchange(day: Day, differences: list[Difference]) -> list[Difference]:
    """The manager's differences with the exchange's view of each, and the exchange's own."""
    covered = funds_trading(day, "exchange")
    if not covered:
        return differences
    disputed: dict[tuple[str, str, str], list[Difference]] = defaultdict(list)
    for each in compare(day, *doubtful(day).with_exchange).finish():
        # Bonds and block trades may match the file's rows, but it need not have them.
        if each.theirs or any(trade.by_auction for trade in each.ours):
            disputed[each.first.group].append(each)
    for each in differences:
        first = each.first
        if first.fund not in covered or not first.security.endswith(".SH"):
            continue
        near = disputed.get(first.group, [])
        if same := next((other for other in near if _about_the_same(each, other)), None):
            near.remove(same)
            each.exchange = same.theirs
            if _figures(same.theirs) == _figures(each.theirs):
                each.diagnosis = "csdc_differs"
        elif all(trade.by_auction for trade in each.ours) and not is_bond_code(first.security):
            each.exchange = each.ours
    return differences + [_against_both(day, each) for rest in disputed.values() for each in rest]


def _about_the_same(one: Difference, other: Difference) -> bool:
    if one.ours or other.ours:
        return one.ours == other.ours
    return _figures(one.theirs) == _figures(other.theirs)


def _figures(trades: tuple[Trade, ...]) -> list[object]:
    return [trade.size for trade in trades]


def _against_both(day: Day, found: Difference) -> Difference:
    """The manager, if its list came, has what CSDC has."""
    one_sided = "quantity" if found.ours else "missing_at_csdc"
    return replace(
        found,
        cause=found.cause if found.ours and found.theirs else one_sided,
        diagnosis="exchange_differs",
        theirs=found.ours,
        exchange=found.theirs,
        listed=found.first.fund in sources(day).trade_lists,
    )
