"""The later terms that a day's reports read. No checkpoint's key covers them, so a seal must."""

import hashlib

from projections.day import Day
from projections.defaults.working import last_day_to_cure
from projections.reserve.months import KINDS, adjustment_of, month_of


def digest_of_terms_ahead(day: Day) -> str:
    """They set the next settlement's hour, a default's charges to come, and the month's limits.

    Any change to it has the day's reports worked out again, so it leaves out all that it can.
    """
    adjustments = (adjustment_of(day, kind, month_of(day.date)) for kind in KINDS)
    last = max(
        day.trading.shift(day.date, 1),
        last_day_to_cure(day, day.date),
        *(each.effective for each in adjustments if each),
    )
    lines = (
        f"{each.kind} {each.day} {each.key} {each.body}"
        for each in day.standing.entries
        if day.date < each.day <= last and (each.kind != "fund" or each.key in day.terms.funds)
    )
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()
