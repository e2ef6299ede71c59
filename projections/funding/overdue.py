"""What the defaults add to the funding check."""

from copy import copy
from datetime import date

import polars as pl

from projections.day import Day
from projections.defaults.accounts import WITHHELD
from projections.defaults.register import register
from projections.defaults.working import pass_night
from projections.funding.flows import FLOW, expects_cash
from settlement.domain.clock import ONE_DAY, days
from settlement.domain.default import Default
from settlement.domain.frames import frame
from settlement.domain.money import AMOUNT


def unpaid_until(day: Day, default: Default, pay_day: date) -> Default:
    """The default with its charges on that day, if nothing is paid meanwhile."""
    later = copy(default)
    for morning in days(day.date + ONE_DAY, pay_day):
        pass_night(day, later, morning)
    return later


def owed_on_defaults(day: Day, pay_day: date) -> pl.DataFrame:
    """`fund, in_default`. A top-up pays this before it reaches the bank."""
    rows = (
        {"fund": default.fund, "in_default": unpaid_until(day, default, pay_day).to_pay}
        for default in register(day).defaults
        if not default.ended
    )
    owed = pl.col("in_default")
    return (
        frame(rows, {"fund": pl.String, "in_default": AMOUNT})
        .group_by("fund")
        .agg(pl.when(~owed.has_nulls()).then(owed.sum()), no_rate=owed.has_nulls())
    )


@expects_cash
def proceeds_to_be_withheld(day: Day) -> pl.DataFrame:
    rows = (
        {"fund": each.fund, "kind": WITHHELD, "date": each.settle_date, "amount": change}
        for each in register(day).defaults
        if each.security and (change := each.withheld - each.outstanding)
    )
    return frame(rows, FLOW)
