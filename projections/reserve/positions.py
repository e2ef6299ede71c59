"""Where each fund stands in this month's adjustment."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Final, Literal

import polars as pl

from projections.day import Day
from projections.funding.flows import FLOW, expects_cash
from projections.ledger.dues import all_dues, open_dues
from projections.projection import carried, derived
from projections.reserve.held import Place, by_place, held
from projections.reserve.limits import Limit, limits
from projections.reserve.months import KINDS, adjustment_of, month_of
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.money import AMOUNT, ZERO

State = Literal["incomplete", "to_come", "applied", "differs"]
"""`differs`: the day has passed, and the books hold another amount."""

_MOVED: Final[Columns] = {"fund": pl.String, "account": pl.String, "amount": AMOUNT}


@dataclass(frozen=True)
class Position:
    limit: Limit
    held: Decimal | None
    moved: Decimal
    """From the bank to CSDC, so far this month."""
    state: State

    @property
    def adjustment(self) -> Decimal | None:
        amount = self.limit.amount
        return None if amount is None or self.held is None else amount - self.held


@carried("reserve_moved", empty(_MOVED), by_fund=True)
def moved_this_month(day: Day) -> pl.DataFrame:
    """Signed as the bank moved."""
    before = empty(_MOVED) if day.date.day == 1 else moved_this_month.before(day)
    dues = all_dues(day)
    if dues.is_empty():
        return before
    settled = dues.filter(pl.col("kind").is_in(KINDS), pl.col("moves_at") <= day.now)
    return stack([before, settled], _MOVED)


@derived
def positions(day: Day) -> list[Position]:
    moved, pending = by_place(moved_this_month(day), "amount"), _pending(day)
    found = []
    for limit in _limits(day):
        place = limit.place
        has = held(day).get(place, ZERO) if place.fund in day.standing.opened else None
        if limit.ended and not has and place not in moved:
            continue
        state: State
        if limit.amount is None or has is None:
            state = "incomplete"
        elif day.date < limit.effective or place in pending:
            state = "to_come"
        else:
            state = "applied" if has == limit.amount else "differs"
        found.append(Position(limit, has, -moved.get(place, ZERO), state))
    return found


@expects_cash
def foreseen_adjustments(day: Day) -> pl.DataFrame:
    """Those that are known before their eve, when they become dues."""
    pending = _pending(day)
    rows = (
        {"fund": place.fund, "kind": place.kind, "date": each.limit.effective, "amount": -change}
        for each in positions(day)
        if each.state == "to_come"
        and (change := each.adjustment)
        and (place := each.limit.place) not in pending
    )
    return frame(rows, FLOW).with_columns(guaranteed=pl.lit(True))


def awaiting_figures(day: Day) -> Iterator[Limit]:
    """Unknown limits of funds that hold something, and whose books were open for the adjustment."""
    for each in positions(day):
        opened = day.standing.opened.get(each.limit.place.fund, day.date)
        if each.state == "incomplete" and each.held and opened < each.limit.effective:
            yield each.limit


def _limits(day: Day) -> Iterator[Limit]:
    for kind in KINDS:
        if adjustment := adjustment_of(day, kind, month_of(day.date)):
            yield from limits(day, adjustment, held(day))


def _pending(day: Day) -> set[Place]:
    return set(by_place(open_dues(day), "amount"))
