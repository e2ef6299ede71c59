"""One day's trades against one other record: the screen, the sieve, then careful work."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import Final

import polars as pl

from projections.day import Day
from projections.reconciliation.by_hand import parted
from projections.reconciliation.tolerances import matching
from projections.reconciliation.trades.diagnosis import missed, not_traded
from projections.reconciliation.trades.pairing import Pairing
from projections.reconciliation.trades.screen import KEY
from projections.reconciliation.trades.sides import without_other_business
from projections.reconciliation.trades.sieve import Sieve
from projections.reconciliation.trades.trade import Difference, Trade
from settlement.domain.decisions.breaks import MatchedRow

_FIGURES: Final = ("quantity", "amount", "fees")


def compare(day: Day, ours: pl.DataFrame, theirs: pl.DataFrame) -> Pairing:
    """Of the rows that the screen left. The pairing has yet to say what its spare ones are."""
    if ours.is_empty() and theirs.is_empty():
        return Pairing([], [])
    sieve = Sieve(ours, theirs)
    sieve.run()
    habit = pl.col("fund").is_in(_listing_clean(ours, theirs))
    theirs = _with_twins(theirs, sieve.theirs["number"]).with_columns(in_other_amounts=habit)
    pairing = Pairing(
        as_trades(day, ours[sieve.ours["number"]]),
        as_trades(day, without_other_business(day, theirs)),
    )
    pairing.match(cache(lambda fund: matching(day, fund).trade_tolerance))
    _mark_matched_twins(pairing)
    return pairing


def as_trades(day: Day, rows: pl.DataFrame) -> list[Trade]:
    if rows.is_empty():
        return []
    rows = rows.with_columns(pl.col("reference").fill_null(""), dated=pl.lit(day.date))
    by_number = pl.col("reference").str.len_bytes(), "reference"
    rows = rows.sort(*KEY, *by_number, *_FIGURES, maintain_order=True)
    columns = (
        rows[name].to_list() if name in rows else [None] * rows.height for name in Trade._fields
    )
    return list(map(Trade._make, zip(*columns, strict=True)))


def take_apart(
    day: Day, ours: pl.DataFrame, theirs: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame, list[Difference]]:
    """Both sides without the rows that a person unmatched, and those rows as differences."""
    apart: list[Difference] = []
    for fund, rows in parted(day, "trades"):
        if any(row.dated != day.date for row in rows):
            continue  # a match across days, which is parted where the two days meet
        own = _places(ours, fund, [row for row in rows if row.party == "book"])
        their = _places(theirs, fund, [row for row in rows if row.party != "book"])
        if len(own) + len(their) == len(rows):
            apart.append(missed(tuple(as_trades(day, ours[own]))))
            apart += map(not_traded, as_trades(day, theirs[their]))
            ours, theirs = (
                side.filter(~pl.int_range(pl.len()).is_in(places))
                for side, places in ((ours, own), (theirs, their))
            )
    for difference in apart:
        difference.by_hand = True
    return ours, theirs, apart


def _places(trades: pl.DataFrame, fund: str, wanted: Sequence[MatchedRow]) -> list[int]:
    security, side = wanted[0].key.split()
    near = trades.with_row_index().filter(fund=fund, security=security, side=side)
    free: dict[tuple[Decimal | None, Decimal, str | None], list[int]] = {}
    for index, *content in near.select("index", "quantity", "amount", "reference").iter_rows():
        free.setdefault(tuple(content), []).append(index)
    found = (free.get((row.quantity, row.amount, row.reference)) for row in wanted)
    return [places.pop() for places in found if places]


def _listing_clean(ours: pl.DataFrame, theirs: pl.DataFrame) -> list[str]:
    """The funds that have a bond's amount without its interest somewhere in their list."""
    bonds = ours.filter(pl.col("is_bond"), pl.col("other_amount") != pl.col("amount"))
    clean = bonds.select("group", amount="other_amount")
    return theirs.join(clean, on=["group", "amount"], how="semi")["fund"].unique().to_list()


def _with_twins(listed: pl.DataFrame, left: pl.Series) -> pl.DataFrame:
    """The rows that are left, each marked if it equals one that the sieve has matched."""
    content = listed.select("group", "quantity", "amount").hash_rows()
    matched = content.filter(~pl.int_range(listed.height, eager=True).is_in(left.implode()))
    return listed[left].with_columns(has_twin=content[left].is_in(matched.implode()))


def _mark_matched_twins(pairing: Pairing) -> None:
    for _, _, matched in pairing.matches:
        for twin in matched:
            group = pairing.groups[twin.group]
            group.theirs = [
                trade._replace(has_twin=True) if trade.size == twin.size else trade
                for trade in group.theirs
            ]
