"""Nearly every trade agrees. A few columnar passes take those out, each row at most once.

Rows are compared by 64-bit hashes of their content. For a wrong row to pass, its hash must equal
that of one of the day's other rows: with a million rows, one chance in 10**13.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Final

import polars as pl

KEY: Final = ("fund", "security", "side")

_AMOUNT, _INTEREST, _FEES = pl.col("amount"), pl.col("accrued_interest"), pl.col("fees")
_GROUP, _PRINT, _NUMBER = pl.col("group"), pl.col("print"), pl.col("number")


@dataclass(frozen=True)
class Basis:
    """One way in which the other side may have written a trade's money."""

    ours: Sequence[pl.Expr]
    theirs: Sequence[pl.Expr]
    applies: pl.Expr


_BASES: Final = [
    Basis([ours, *fees], [theirs, *their_fees], applies & given)
    for ours, theirs, applies in [
        (_AMOUNT, _AMOUNT, _AMOUNT.is_not_null()),
        (_AMOUNT, _AMOUNT + _INTEREST, _INTEREST != 0),
        (pl.col("other_amount"), _AMOUNT, _INTEREST.is_null()),
    ]
    for fees, their_fees, given in [
        ([], [], _FEES.is_null()),
        ([_FEES], [_FEES], _FEES.is_not_null()),
        ([_FEES], [_FEES - pl.col("commission")], (_FEES - pl.col("commission")).is_not_null()),
    ]
]


@dataclass(frozen=True)
class Pass:
    """The rows that a rule looked at, with the `print` that matching rows share; and the rest."""

    rule: str
    ours: pl.DataFrame
    theirs: pl.DataFrame
    ours_left: pl.Series
    theirs_left: pl.Series


class Sieve:
    def __init__(self, ours: pl.DataFrame, theirs: pl.DataFrame) -> None:
        self.ours, self.theirs = (
            rows.with_row_index("number").with_columns(group=rows.select(KEY).hash_rows())
            for rows in (ours, theirs)
        )
        self.passes: list[Pass] = []

    def run(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """What is left of each side."""
        has_reference = pl.col("reference").is_not_null()
        for basis, ours, theirs in self._offers(pl.lit(True), has_reference):
            self._pair("reference", basis, ours, theirs, "reference")
        # The same trade number with other figures is a difference, whatever else they equal.
        free = ~_NUMBER.is_in(self._clashing(self.ours, self.theirs))
        their_free = ~_NUMBER.is_in(self._clashing(self.theirs, self.ours))
        for basis, ours, theirs in self._offers(free, their_free):
            self._pair("content", basis, ours, theirs)
        for basis, ours, theirs in self._offers(pl.lit(True), pl.lit(True)):
            self._add_up(basis, ours, theirs)
        return self.ours, self.theirs

    def _offers(
        self, ours: pl.Expr, theirs: pl.Expr
    ) -> Iterator[tuple[Basis, pl.DataFrame, pl.DataFrame]]:
        for basis in _BASES:
            if self.ours.is_empty() or self.theirs.is_empty():
                return
            wanted = self.theirs.select(basis.applies & theirs).to_series()
            if wanted.any():
                able = self.ours.select(basis.ours[0].is_not_null() & ours).to_series()
                if able.any():
                    yield basis, _kept(self.ours, able), _kept(self.theirs, wanted)

    def _pair(
        self, rule: str, basis: Basis, ours: pl.DataFrame, theirs: pl.DataFrame, *also: str
    ) -> None:
        ours = _printed(ours, [pl.col("quantity", *also), *basis.ours])
        theirs = _printed(theirs, [pl.col("quantity", *also), *basis.theirs])
        surplus = (
            pl.concat(
                rows.lazy().select("print", surplus=pl.lit(sign, pl.Int32))
                for rows, sign in ((ours, 1), (theirs, -1))
            )
            .group_by("print")
            .agg(pl.col("surplus").sum())
            .filter(pl.col("surplus") != 0)
            .collect()
        )
        self._take(Pass(rule, ours, theirs, _spare(ours, surplus, 1), _spare(theirs, surplus, -1)))

    def _add_up(self, basis: Basis, ours: pl.DataFrame, theirs: pl.DataFrame) -> None:
        """Orders that are runs of fills: each of their running totals is one of the fills' too."""
        ours = ours.filter(_GROUP.is_in(theirs["group"].implode()))
        ours, theirs = _running(ours, basis.ours), _running(theirs, basis.theirs)
        ends = ours.group_by("group").agg(end=_PRINT.last(), fills=pl.len())
        whole = (
            theirs.with_columns(met=_PRINT.is_in(ours["print"].implode()))
            .group_by("group")
            .agg(pl.col("met").all(), end=_PRINT.last(), orders=pl.len())
            .join(ends, on=["group", "end"])
            .filter("met", pl.col("fills") > pl.col("orders"))["group"]
        )
        ours, theirs = (
            rows.filter(_GROUP.is_in(whole.implode())).with_columns(print=_GROUP)
            for rows in (ours, theirs)
        )
        self._take(Pass("fills", ours, theirs, ours["number"].clear(), ours["number"].clear()))

    def _take(self, done: Pass) -> None:
        self.passes.append(done)
        self.ours = _without(self.ours, done.ours, done.ours_left)
        self.theirs = _without(self.theirs, done.theirs, done.theirs_left)

    @staticmethod
    def _clashing(rows: pl.DataFrame, others: pl.DataFrame) -> pl.Series:
        if others["reference"].null_count() == others.height or rows.is_empty():
            return rows["number"].clear().implode()
        own, their = (each.select("group", "reference").hash_rows() for each in (rows, others))
        shared = own.is_in(their.implode()) & rows["reference"].is_not_null()
        return rows["number"].filter(shared).implode()


def _kept(rows: pl.DataFrame, wanted: pl.Series) -> pl.DataFrame:
    return rows if wanted.all(ignore_nulls=False) else rows.filter(wanted)


def _printed(rows: pl.DataFrame, figures: Sequence[pl.Expr]) -> pl.DataFrame:
    return rows.with_columns(print=rows.select(_GROUP, *figures).hash_rows())


def _running(rows: pl.DataFrame, money: Sequence[pl.Expr]) -> pl.DataFrame:
    figures = [pl.col("quantity"), *money]
    return _printed(rows, [figure.cum_sum().over("group") for figure in figures])


def _spare(rows: pl.DataFrame, surplus: pl.DataFrame, sign: int) -> pl.Series:
    """The numbers of the rows that have no partner: of equal rows, the last by trade number."""
    surplus = surplus.filter(pl.col("surplus") * sign > 0)
    suspects = rows.select("number", "print", "reference", "fees")
    suspects = suspects.filter(_PRINT.is_in(surplus["print"].implode())).join(surplus, on="print")
    if suspects.height == surplus["surplus"].abs().sum():
        return suspects["number"]
    in_order = suspects.sort("reference", "fees", descending=True)
    nth = pl.int_range(pl.len()).over("print")
    return in_order.filter(nth < pl.col("surplus").abs())["number"]


def _without(rows: pl.DataFrame, offered: pl.DataFrame, left: pl.Series) -> pl.DataFrame:
    stays = _NUMBER.is_in(left.implode())
    if offered.height < rows.height:
        stays |= ~_NUMBER.is_in(offered["number"].implode())
    return rows.filter(stays)
