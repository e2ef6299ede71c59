"""Penalty and interest, night by night (annex art. 18)."""

from copy import copy
from datetime import date
from decimal import Decimal
from fractions import Fraction

from projections.day import Day
from settlement.domain.clock import ONE_DAY, days
from settlement.domain.default import Default
from settlement.domain.terms.rules import Rule


def pass_night(day: Day, default: Default, morning: date) -> None:
    """Charge the night before `morning`, at the rates in force when it began."""
    if not default.outstanding or morning <= default.settle_date:
        return
    rules = day.standing.on(morning - ONE_DAY).blocks(Rule)

    def rate(name: str) -> Fraction | None:
        value = rules[name].value if name in rules else None
        return Fraction(value) if isinstance(value, Decimal) else None

    owed = Fraction(default.outstanding)
    default.exact_penalty += owed * (rate("default_penalty_per_night") or 0)
    yearly, days = rate("advance_interest_per_year"), rate("advance_interest_days")
    if default.exact_interest is None or yearly is None or not days:
        default.exact_interest = None
    else:
        default.exact_interest += owed * yearly / days


def unpaid_until(day: Day, default: Default, pay_day: date) -> Default:
    """The default with its charges on that day, if nothing is paid meanwhile."""
    later = copy(default)
    for morning in days(day.date + ONE_DAY, pay_day):
        pass_night(day, later, morning)
    return later
