"""Every break that is open at the end of a day, each remembering when it was first seen."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from projections.day import Day
from projections.projection import carried
from projections.reconciliation.balance_breaks import balance_breaks, is_undecided
from projections.reconciliation.balances import Three
from projections.reconciliation.bank import unmatched as lines
from projections.reconciliation.breaks import Break, break_id, odd_one
from projections.reconciliation.bridge import UNEXPLAINED
from projections.reconciliation.by_hand import closed_by_hand
from projections.reconciliation.custodian import custodian_breaks
from projections.reconciliation.plugins import checks
from projections.reconciliation.trades import reading as trades
from projections.reconciliation.trades.differences import trade_differences
from settlement.domain.clock import ONE_DAY


@dataclass
class Found:
    """What only the day before can tell. Trades and bank lines carry their own."""

    balances: list[Break] = field(default_factory=list)
    custodian: list[Break] = field(default_factory=list)
    checks: list[Break] = field(default_factory=list)
    items: list[Break] = field(default_factory=list)
    cleared: list[tuple[str, str]] = field(default_factory=list)
    """The fund and area of each cause that has gone since the last trading day."""

    @property
    def breaks(self) -> list[Break]:
        return [*self.items, *self.balances, *self.custodian, *self.checks]


@carried("breaks", Found())
def open_breaks(day: Day) -> Found:
    before = open_breaks.before(day)
    found = Found(
        balance_breaks(day, before.balances),
        custodian_breaks(day, before.custodian),
        _checked(day, before.checks),
        _of_items(day),
    )
    earlier = {each.id: each for each in before.breaks}
    for part in (found.balances, found.custodian, found.checks, found.items):
        part.sort(key=lambda each: each.id)
        for n, each in enumerate(part):
            if (old := earlier.pop(each.id, None)) and old.first_seen < each.first_seen:
                part[n] = replace(each, first_seen=old.first_seen)
    if before.cleared and not day.trading.is_open(day.date - ONE_DAY):
        found.cleared = list(before.cleared)
    found.cleared += sorted((each.fund, each.area) for each in earlier.values() if not each.causes)
    return found


def _of_items(day: Day) -> list[Break]:
    return [
        *(shown for each in trade_differences(day) for shown in trades.as_breaks(day, each)),
        *(lines.as_break(day, item) for item in lines.unmatched_lines(day) if lines.is_break(item)),
    ]


def _checked(day: Day, earlier: Sequence[Break]) -> list[Break]:
    """Other subjects' comparisons."""
    rows = checks.rows(day).to_dicts()
    whole = {(row["fund"], row["area"], row["cause"]) for row in rows if row["key"] is None}
    before = {each.id: each for each in earlier}
    found = {
        name: old for name, old in before.items() if (old.fund, old.area, old.cause) not in whole
    }
    for row in (row for row in rows if row["key"] is not None):
        three = Three(row["book"], row["manager"], row["external"])
        name = break_id(row["fund"], row["area"], row["key"], occurrence="check")
        found.pop(name, None)
        if odd := odd_one(*three):
            known = [figure for figure in three if figure is not None]
            found[name] = Break(
                name,
                row["fund"],
                row["area"],
                row["key"],
                row["cause"] or "balance",
                row["diagnosis"] or UNEXPLAINED,
                *three,
                first_seen=day.date,
                odd_one=odd,
                amount=known[-1] - known[0] if row["area"] == "cash" else None,
                clear_by=row["clear_by"],
                advice=row["advice"] and (row["advice"], row["advice_zh"] or row["advice"]),
            )
        elif name in before and is_undecided(before[name], three):
            found[name] = before[name]
    closed = closed_by_hand(day, found)
    return [each for each in found.values() if each.id not in closed]
