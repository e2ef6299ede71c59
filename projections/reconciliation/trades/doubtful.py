"""The trades that need a closer look. One pass finds their groups, and a second their rows."""

from dataclasses import dataclass
from typing import Final

import polars as pl

from projections.day import Day
from projections.projection import derived, kept_by_fund
from projections.reconciliation.by_hand import parted
from projections.reconciliation.trades.comparison import take_apart
from projections.reconciliation.trades.screen import (
    GROUP,
    KEY,
    doubtful_groups,
    marks,
    of_groups,
    screened,
)
from projections.reconciliation.trades.sides import (
    OURS,
    THEIRS,
    book_trades,
    exchange_trades,
    is_comparable,
    manager_trades,
)
from projections.reconciliation.trades.trade import Difference
from settlement.domain.frames import Columns, stack

Sides = tuple[pl.DataFrame, pl.DataFrame]

_DOUBTFUL: Final[Columns] = {**OURS, **THEIRS, "against": pl.String, "is_ours": pl.Boolean}
_TRADER: Final[Columns] = dict.fromkeys(["fund", "party"], pl.String)


@dataclass(frozen=True)
class Doubtful:
    with_manager: Sides
    with_exchange: Sides
    apart: list[Difference]
    """What a person has unmatched."""


@derived
def doubtful(day: Day) -> Doubtful:
    def sides(against: str) -> Sides:
        rows = doubtful_rows(day).filter(against=against)
        ours, theirs = rows.filter(is_ours=True), rows.filter(is_ours=False)
        return ours.select(*OURS, GROUP), theirs.select(*THEIRS, GROUP)

    ours, theirs, apart = take_apart(day, *sides("manager"))
    return Doubtful(screened(ours, theirs) if apart else (ours, theirs), sides("exchange"), apart)


def funds_trading(day: Day, party: str) -> set[str]:
    """Those that have trades in the `book`, or in the file of the `exchange`."""
    return set(traders(day).filter(party=party)["fund"])


@kept_by_fund
def doubtful_rows(day: Day) -> pl.DataFrame:
    return _screening(day)[0]


@kept_by_fund
def traders(day: Day) -> pl.DataFrame:
    return _screening(day)[1]


@derived
def _screening(day: Day) -> tuple[pl.DataFrame, pl.DataFrame]:
    book, manager, exchange = book_trades(day), manager_trades(day), exchange_trades(day)
    comparable, in_shanghai = is_comparable(day), pl.col("market") == "SH"
    ours = marks(book, comparable=comparable, in_shanghai=in_shanghai, listed=pl.col("by_auction"))
    with_manager = doubtful_groups(_where(ours, pl.col("comparable")), marks(manager))
    with_manager = pl.concat([with_manager, _parted_groups(day)])

    theirs = marks(exchange)
    covered = pl.col("fund").is_in(theirs["fund"].unique().implode())
    # Bonds trade on other platforms too, so they are held against the file only where it has them.
    listed = pl.col("listed") | pl.col("group").is_in(theirs["group"].unique().implode())
    with_exchange = doubtful_groups(_where(ours, pl.col("in_shanghai") & covered & listed), theirs)

    own = of_groups(book, pl.concat([with_manager, with_exchange]))
    parts = [
        rows.with_columns(against=pl.lit(against), is_ours=pl.lit(is_ours))
        for against, groups, wanted, other in (
            ("manager", with_manager, comparable, manager),
            ("exchange", with_exchange, in_shanghai, exchange),
        )
        if len(groups)
        for is_ours, rows in (
            (True, of_groups(own.lazy().filter(wanted), groups)),
            (False, of_groups(other, groups)),
        )
    ]
    funds = (
        rows.select(pl.col("fund").unique(), party=pl.lit(party))
        for party, rows in (("book", ours), ("exchange", theirs))
        if rows.height
    )
    return stack(parts, _DOUBTFUL), stack(funds, _TRADER)


def _parted_groups(day: Day) -> pl.Series:
    keys = [(fund, *rows[0].key.split()) for fund, rows in parted(day, "trades")]
    return pl.DataFrame(keys, dict.fromkeys(KEY, pl.String), orient="row").select(GROUP)["group"]


def _where(rows: pl.DataFrame, wanted: pl.Expr) -> pl.DataFrame:
    """`filter`, with no copy where every row is wanted."""
    keep = rows.lazy().select(wanted.fill_null(False)).collect().to_series()
    return rows if keep.all() else rows.filter(keep)
