"""Row by row, in columnar passes: by trade number, fills against orders, and by content.

Rows are compared by 64-bit hashes of their content. For a wrong row to pass, its hash must equal
that of one of the day's other rows: with a million rows, one chance in 10**13.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Final

import polars as pl

_AMOUNT, _INTEREST, _FEES = pl.col("amount"), pl.col("accrued_interest"), pl.col("fees")
_GROUP, _PRINT, _NUMBER = pl.col("group"), pl.col("print"), pl.col("number")
_COMPARED: Final = ("number", "group", "reference", "quantity", "amount", "fees")


@dataclass(frozen=True)
class Basis:
    """One way in which the other side may have written a trade's money."""

    ours: Sequence[pl.Expr]
    theirs: Sequence[pl.Expr]
    applies: pl.Expr


_BASES: Final = [
    Basis([ours, *fees], [theirs, *fees], applies & given)
    for ours, theirs, applies in [
        (_AMOUNT, _AMOUNT + _INTEREST.fill_null(0), _AMOUNT.is_not_null()),
        (pl.col("other_amount"), _AMOUNT, _INTEREST.is_null()),
        (_AMOUNT, _AMOUNT, _INTEREST != 0),
    ]
    for fees, given in [([], _FEES.is_null()), ([_FEES], _FEES.is_not_null())]
]


@dataclass(frozen=True)
class Pass:
    """The rows that a rule matched: each one's `number`, and a `print` that its partners share."""

    rule: str
    ours: pl.DataFrame
    theirs: pl.DataFrame


class Sieve:
    """Takes each row out at most once. `ours` and `theirs` are what is left."""

    def __init__(self, ours: pl.DataFrame, theirs: pl.DataFrame) -> None:
        self.ours = ours.with_row_index("number").select(*_COMPARED, "other_amount")
        self.theirs = theirs.with_row_index("number").select(*_COMPARED, "accrued_interest")
        self.passes: list[Pass] = []

    def run(self) -> None:
        for basis, ours, theirs in self._offers(pl.lit(True), pl.col("reference").is_not_null()):
            self._pair("reference", basis, ours, theirs, "reference")
        # From each end, so that one wrong order costs its own fills and no others.
        for backwards in (False, True):
            for basis, ours, theirs in self._offers(
                _outnumbering(self.ours, self.theirs), pl.lit(True)
            ):
                self._add_up(
                    basis, *(rows.reverse() if backwards else rows for rows in (ours, theirs))
                )
        # The same trade number with other figures is a difference, whatever else they equal.
        free = _not_clashing(self.ours, self.theirs), _not_clashing(self.theirs, self.ours)
        for basis, ours, theirs in self._offers(*free):
            self._pair("content", basis, ours, theirs)

    def _offers(
        self, own: pl.Expr, their: pl.Expr
    ) -> Iterator[tuple[Basis, pl.DataFrame, pl.DataFrame]]:
        for basis in _BASES:
            if self.ours.is_empty() or self.theirs.is_empty():
                return
            if (theirs := self.theirs.filter(basis.applies & their)).height:
                near = _GROUP.is_in(theirs["group"].implode())
                if (ours := self.ours.filter(near & basis.ours[0].is_not_null() & own)).height:
                    yield basis, ours, theirs.filter(_GROUP.is_in(ours["group"].implode()))

    def _pair(
        self, rule: str, basis: Basis, ours: pl.DataFrame, theirs: pl.DataFrame, *also: str
    ) -> None:
        ours = _printed(ours, [pl.col("quantity", *also), *basis.ours])
        theirs = _printed(theirs, [pl.col("quantity", *also), *basis.theirs])
        ours, theirs = map(_told_apart, _shared(ours, theirs))
        self._take(rule, *_shared(ours, theirs))

    def _add_up(self, basis: Basis, ours: pl.DataFrame, theirs: pl.DataFrame) -> None:
        """An order is a run of fills if the running totals meet both before it and after it."""
        ours, theirs = _running(ours, basis.ours), _running(theirs, basis.theirs)
        met = pl.col("met")
        ends = ours.with_columns(
            print=pl.when(_PRINT.is_in(theirs["print"].implode())).then(_PRINT)
        )
        fills = ends.with_columns(_PRINT.backward_fill().over("group")).drop_nulls("print")
        orders = theirs.with_columns(met=_PRINT.is_in(ours["print"].implode()))
        orders = orders.filter(met & met.shift(fill_value=True).over("group"))
        self._take("fills", *_shared(fills.filter(_PRINT.is_duplicated()), orders))

    def _take(self, rule: str, ours: pl.DataFrame, theirs: pl.DataFrame) -> None:
        if ours.height:
            self.passes.append(Pass(rule, ours["number", "print"], theirs["number", "print"]))
            self.ours = self.ours.filter(~self.ours["number"].is_in(ours["number"].implode()))
            self.theirs = self.theirs.filter(
                ~self.theirs["number"].is_in(theirs["number"].implode())
            )


def _outnumbering(ours: pl.DataFrame, theirs: pl.DataFrame) -> pl.Expr:
    """The groups in which the book has more rows."""
    counts = ours["group"].value_counts().join(theirs["group"].value_counts(), on="group")
    return _GROUP.is_in(counts.filter(pl.col("count") > pl.col("count_right"))["group"].implode())


def _not_clashing(rows: pl.DataFrame, others: pl.DataFrame) -> pl.Expr:
    own, their = (each.select("group", "reference").hash_rows() for each in (rows, others))
    shared = own.is_in(their.implode()) & rows["reference"].is_not_null()
    return ~_NUMBER.is_in(rows["number"].filter(shared).implode())


def _printed(rows: pl.DataFrame, figures: Sequence[pl.Expr]) -> pl.DataFrame:
    return rows.with_columns(print=rows.select(_GROUP, *figures).hash_rows())


def _running(rows: pl.DataFrame, money: Sequence[pl.Expr]) -> pl.DataFrame:
    return _printed(rows, [each.cum_sum().over("group") for each in (pl.col("quantity"), *money)])


def _shared(ours: pl.DataFrame, theirs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    own, their = ours["print"], theirs["print"]
    return ours.filter(own.is_in(their.implode())), theirs.filter(their.is_in(own.implode()))


def _told_apart(rows: pl.DataFrame) -> pl.DataFrame:
    """Equal rows pair off in the order of their trade numbers, whatever order they came in."""
    if rows["print"].n_unique() == rows.height:
        return rows
    nth = pl.int_range(pl.len(), dtype=pl.UInt64).over("print")
    return rows.sort("reference", "fees", maintain_order=True).with_columns(print=_PRINT + nth)
