"""What the defaults add to the funding check."""

from datetime import date

import polars as pl

from projections.day import Day
from projections.defaults.accounts import WITHHELD
from projections.defaults.charges import unpaid_until
from projections.defaults.register import register
from projections.funding.flows import FLOW, expects_cash
from settlement.domain.frames import frame
from settlement.domain.money import AMOUNT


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
