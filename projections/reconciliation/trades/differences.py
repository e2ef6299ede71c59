"""A trade's difference stays open until it is corrected, matched by hand or adjusted."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Final

import polars as pl

from projections.clearing.gross import STANDING, gross_items
from projections.day import Day
from projections.projection import carried, derived
from projections.reconciliation.breaks import break_id
from projections.reconciliation.by_hand import closed_by_hand, has_closings, parted
from projections.reconciliation.sources import sources
from projections.reconciliation.tolerances import matching
from projections.reconciliation.trades.comparison import as_trades, compare
from projections.reconciliation.trades.doubtful import doubtful
from projections.reconciliation.trades.exchange import with_exchange
from projections.reconciliation.trades.pairing import Match, Pairing
from projections.reconciliation.trades.reading import as_break
from projections.reconciliation.trades.sides import book_trades
from projections.reconciliation.trades.trade import Difference, Trade, agree, total

_ONE_SIDED: Final = ("missed", "no_such_trade", "csdc_differs")


@dataclass
class TradeMatching:
    matches: list[Match] = field(default_factory=list)
    """Those that the columnar passes did not find."""
    open: list[Difference] = field(default_factory=list)
    closed: list[tuple[str, Difference]] = field(default_factory=list)
    """By a person: each with the id of its match, or `ADJUSTED`."""


@carried("trade_differences", list[Difference]())
def trade_differences(day: Day) -> list[Difference]:
    return trade_matching(day).open


@derived
def trade_matching(day: Day) -> TradeMatching:
    pairing = compare(day, *doubtful(day).with_manager)
    earlier = _meet_earlier(day, trade_differences.before(day), pairing)
    pairing.find_misplaced(
        lambda fund: day.terms.funds[fund].identity.manager, _of_funds_without_lists(day, pairing)
    )
    today = with_exchange(day, [*pairing.finish(), *doubtful(day).apart])
    _mark_failed(day, today)
    _name(today)
    found = TradeMatching(pairing.matches, [*earlier, *today])
    if has_closings(day):
        closed = closed_by_hand(day, {each.id: as_break(day, each) for each in found.open})
        found.closed = [(closed[each.id], each) for each in found.open if each.id in closed]
        found.open = [each for each in found.open if each.id not in closed]
    return found


def _of_funds_without_lists(day: Day, pairing: Pairing) -> list[Trade]:
    """A fund whose only trade was put under another has no row in the list, and so has no list."""
    strays = {security for (_, security, _), group in pairing.groups.items() if group.theirs}
    if not strays or not (funds := sources(day).live - sources(day).trade_lists):
        return []
    wanted = pl.col("fund").is_in(funds) & pl.col("security").is_in(strays)
    return as_trades(day, book_trades(day).filter(wanted).collect())


def _meet_earlier(day: Day, earlier: Sequence[Difference], pairing: Pairing) -> list[Difference]:
    """Earlier days' differences, after today's spare rows have met those that they complete."""
    if not earlier or not pairing.groups:
        return list(earlier)
    oldest = day.trading.shift(day.date, -int(day.figure("late_item_days")))
    still_open = []
    for old in earlier:
        group = pairing.groups.get(old.first.group)
        waits = old.diagnosis in _ONE_SIDED and not (old.by_hand or (old.ours and old.theirs))
        spare = [] if not (group and waits) else group.theirs if old.ours else group.ours
        if old.first.dated < oldest or not (found := _completing(old, spare)):
            still_open.append(old)
            continue
        if _is_parted(day, old):
            still_open.append(replace(old, by_hand=True))
            continue
        for trade in found:
            spare.remove(trade)
        if old.ours:
            whole = replace(old, theirs=found, diagnosis="booked_late")
        else:
            whole = replace(old, ours=found, diagnosis="booked_early", exchange=None)
        if (
            day.trading.count(old.first.dated, day.date)
            <= matching(day, old.first.fund).trade_window
        ):
            pairing.matches.append(("window", whole.ours, whole.theirs))
        else:
            still_open.append(whole)
    return still_open


def _is_parted(day: Day, old: Difference) -> bool:
    """A person has taken apart the match that it made today."""
    first = old.first
    return any(
        (fund, row.key, row.dated, row.quantity, row.amount, row.reference or "")
        == (first.fund, first.key, first.dated, *first.size, first.reference)
        for fund, rows in parted(day, "trades")
        for row in rows
    )


def _completing(old: Difference, spare: Sequence[Trade]) -> tuple[Trade, ...]:
    for rows in [tuple(spare), *((trade,) for trade in spare)] if spare else []:
        if agree(total(old.ours or rows), total(old.theirs or rows)):
            return rows
    return ()


def _mark_failed(day: Day, today: Sequence[Difference]) -> None:
    strays = [each for each in today if each.diagnosis == "no_such_trade"]
    if strays:
        failed = gross_items(day).filter(~pl.col("state").is_in(STANDING))
        keys = set(failed.select("fund", "security", "side").iter_rows())
        for each in strays:
            if each.first.group in keys:
                each.diagnosis = "failed_settlement"


def _name(today: Sequence[Difference]) -> None:
    """CSDC's trade number tells a day's trades apart, whatever the manager makes of them."""
    taken: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
    for each in today:
        first = each.first
        occurrence = first.reference if each.ours else "-"
        counts = taken[first.group]
        counts[occurrence] += 1
        each.id = break_id(
            first.fund, "trades", first.key, first.dated, f"{occurrence}/{counts[occurrence]}"
        )
