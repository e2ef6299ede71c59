"""A money fund's holders: each one's part of the day's income, and the ten largest."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Final

import polars as pl

from projections.day import Day
from projections.money_funds.income import incomes
from projections.nav.capital import shares
from projections.projection import carried, derived
from projections.report import report
from settlement.domain import money
from settlement.domain.calendar import LONGEST_HOLIDAY
from settlement.domain.frames import Columns, frame
from settlement.domain.tables.valuation import HOLDERS

_CLASS: Final = ["fund", "share_class"]
_EARNED: Final[Columns] = {
    **dict.fromkeys(_CLASS, pl.String),
    **dict.fromkeys(["earning", "to_share"], money.AMOUNT),
}
_IS_LATEST: Final = pl.col("day") == pl.col("day").max().over("fund")


@dataclass(frozen=True)
class TopTen:
    listed_on: date
    share: Decimal
    """Of all the fund's shares."""


_NONE: Final[dict[str, TopTen]] = {}


@carried("top_ten_holders", _NONE)
def top_ten(day: Day) -> dict[str, TopTen]:
    """From each fund's latest list. One holder's shares of all classes count together."""
    found, listed = dict(top_ten.before(day)), day.rows(HOLDERS)
    if listed.is_empty():
        return found
    held = listed.filter(_IS_LATEST).group_by("fund", "day", "holder").agg(pl.col("shares").sum())
    totals = held.group_by("fund", "day").agg(
        largest=pl.col("shares").sort(descending=True).head(10).sum(), all=pl.col("shares").sum()
    )
    for fund, on, largest, on_list in totals.rows():
        # The list may be of the largest holders alone.
        if issued := sum(shares(day).get(fund, {}).values()):
            share = Fraction(largest) / Fraction(max(issued, on_list))
            found[fund] = TopTen(on, money.half_up(share, 10))
    return dict(sorted(found.items()))


def with_income(holders: pl.DataFrame) -> pl.DataFrame:
    """Each one's part of `to_share` is cut to the fen. The largest remainders get what is left."""
    fen, held = pl.col("to_share").abs().to_physical(), pl.col("shares").to_physical()
    whole = pl.col("shares").sum().over(_CLASS).to_physical()
    left = fen - pl.col("cut").sum().over(_CLASS)
    gets_one = pl.int_range(pl.len()).over(_CLASS) < left
    amount = (pl.col("cut") + gets_one.cast(pl.Int128)).cast(money.AMOUNT) * Decimal("0.01")
    return (
        holders.with_columns(cut=fen * held // whole, remainder=fen * held % whole)
        .sort("remainder", "shares", "holder", descending=[True, True, False])
        .with_columns(income=pl.when(pl.col("to_share") < 0).then(-amount).otherwise(amount))
    )


@derived
def _register(day: Day) -> pl.DataFrame:
    """Each fund's latest list, which counts for a class if it adds up to the earning shares."""
    listed = day.books.facts.rows(HOLDERS, day.date - LONGEST_HOLIDAY, day.date)
    earned = (
        {"fund": fund, "share_class": name, "earning": each.shares, "to_share": each.amount}
        for fund, classes in incomes(day).items()
        for name, each in classes.items()
        if each.shares > 0
    )
    is_whole = pl.col("shares").sum().over(_CLASS) == pl.col("earning")
    return (
        listed.filter(_IS_LATEST)
        .join(frame(earned, _EARNED), _CLASS)
        .with_columns(is_whole=is_whole, to_share=pl.when(is_whole).then("to_share"))
    )


def _short_lists(day: Day) -> Iterator[str]:
    short = _register(day).filter(~pl.col("is_whole"))
    totals = short.group_by(*_CLASS, "day", "earning").agg(pl.col("shares").sum())
    for fund, name, on, earning, listed in totals.sort(_CLASS).rows():
        yield (
            f"{day.date}: {earning:,} shares of {fund} {name} earn, "
            f"but its holders of {on} have {listed:,}."
        )


@report(
    "holder-income",
    "持有人收益分配",
    {
        "fund": "基金",
        "share_class": "份额类别",
        "holder": "持有人",
        "shares": "份额",
        "income": "当日收益",
    },
    warnings=_short_lists,
    every_day=True,
    sealed=False,
)
def holder_income(day: Day) -> pl.DataFrame:
    """A money fund's income of the day, handed out to its holders with no fen lost."""
    return with_income(_register(day)).sort(*_CLASS, "holder")
