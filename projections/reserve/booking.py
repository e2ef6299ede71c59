"""The difference between a limit and what is held moves the bank, as a guaranteed due.

It is registered on the trading evening before. So `funding` counts it, and the ledger treats an
unfunded increase like an unfunded net: as a cash default (annex art. 8).
"""

from collections.abc import Iterator
from decimal import Decimal

import polars as pl

from projections.day import Day
from projections.ledger.dues import DUE, due_at_opening, open_dues
from projections.ledger.opening import opening_entries
from projections.projection import derived
from projections.reserve.held import Amounts, Place, by_place, held_overnight
from projections.reserve.limits import has_ended, limits
from projections.reserve.months import KINDS, adjustment_of, month_of
from projections.reserve.turnover import turnover
from settlement.domain.frames import frame
from settlement.domain.money import ZERO
from settlement.domain.tables.reserve import NOTIFIED_LIMITS


# A fund that opens on the eve still owes the adjustment, so nothing is dropped for its opening.
@due_at_opening
def adjustments(day: Day) -> pl.DataFrame:
    turnover(day)  # while the day's rows are at hand, lest the eve read a month of them again
    rows = (
        {
            **place._asdict(),
            "account": place.account,
            "settle_date": day.trading.shift(day.date, 1),
            "amount": _committed(day).get(place, ZERO) - limit,
        }
        for place, limit in _fixed_today(day)
        if place.fund in day.standing.opened
    )
    return frame(rows, DUE)


def _fixed_today(day: Day) -> Iterator[tuple[Place, Decimal]]:
    """The limits that apply from the next trading day."""
    ended = {code for code, fund in day.funds.items() if has_ended(day, fund)}
    if ended:
        yield from ((place, ZERO) for place in sorted(_committed(day)) if place.fund in ended)
    has_notices = not day.rows(NOTIFIED_LIMITS).is_empty()
    for kind in KINDS:
        adjustment = adjustment_of(day, kind, month_of(day.date))
        if adjustment is None or day.date < adjustment.eve:
            continue
        is_eve = day.date < adjustment.effective
        for limit in limits(day, adjustment, _committed(day)) if is_eve or has_notices else ():
            is_new = is_eve or (limit.notified and limit.notified.on == day.date)
            if is_new and not limit.ended and limit.amount is not None:
                yield limit.place, limit.amount


@derived
def _committed(day: Day) -> Amounts:
    """What each fund will hold once the dues from before today have settled."""
    amounts = held_overnight(day) | by_place(opening_entries(day), "amount")
    for place, due in by_place(open_dues.before(day), "amount").items():
        amounts[place] = amounts.get(place, ZERO) - due
    return amounts
