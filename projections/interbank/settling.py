"""How money off the exchanges becomes dues: through a DVP cash account, and across an opening."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import BANK
from projections.ledger.dues import DUE
from projections.ledger.opening import unsettled_at_opening
from settlement.domain.calendar import UnknownCalendar
from settlement.domain.facts import Table
from settlement.domain.frames import empty, stack
from settlement.domain.terms.interbank import Interbank

MARKET: Final = "IB"
INTERBANK: Final = "interbank"
"""The kind of its dues."""
DVP: Final = pl.format("dvp:{}", "depository")

DuesOf = Callable[[Day, pl.DataFrame], pl.DataFrame]


def keeping_dvp_balances(day: Day) -> list[str]:
    return [code for code, f in day.terms.funds.items() if f.terms(Interbank).keeps_dvp_balance]


def routed(day: Day, dues: pl.DataFrame) -> pl.DataFrame:
    """A due with a `depository` moves that DVP account, which the bank feeds and gets back."""
    dues = dues.with_columns(kind=pl.lit(INTERBANK), market=pl.lit(MARKET))
    carried = dues.filter(
        pl.col("depository").is_not_null(), ~pl.col("fund").is_in(keeping_dvp_balances(day))
    ).with_columns(account=DVP)
    # Receipts share an item, so the ledger returns them in one sum.
    returned = carried.filter(pl.col("amount") > 0).with_columns(
        item=pl.format("{} return", "depository"),
        moves_at=pl.col("settle_date").dt.combine(day.hour("dvp_returns_at")),
    )
    sent = carried.filter(pl.col("amount") < 0)
    return stack([dues.with_columns(through=DVP.fill_null(BANK)), sent, returned], DUE)


def of_the_day(day: Day, table: Table, dues_of: DuesOf) -> pl.DataFrame:
    rows = day.rows(table)
    return dues_of(day, rows) if rows.height else empty(DUE)


def left_at_opening(day: Day, table: Table, dues_of: DuesOf) -> pl.DataFrame:
    """What earlier deals have still to settle, unless open items stand in the same account."""
    funds = day.standing.opened_on(day.date)
    if not funds or (rows := day.books.facts.rows(table, None, day.date)).is_empty():
        return empty(DUE)
    rows = rows.filter(pl.col("fund").is_in(funds))
    dues = stack([dues_of(day, rows)], DUE).filter(pl.col("settle_date") > day.date)
    itemised = dues.join(unsettled_at_opening(day), ["fund", "account"], "semi")
    return dues.join(itemised, ["fund", "position", "row"], "anti", maintain_order="left")


def on_working_days(day: Day, rows: pl.DataFrame, column: str) -> pl.Expr:
    """The date, or the next statutory working day. Past the calendar it stays as it is given."""
    moved: dict[date, date] = {}
    for each in rows[column].drop_nulls().unique():
        with suppress(UnknownCalendar):
            moved[each] = day.standing.working.on_or_after(each)
    return pl.col(column).replace(moved) if moved else pl.col(column)
