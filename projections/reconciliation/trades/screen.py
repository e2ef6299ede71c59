"""Nearly every trade agrees. One grouping of each side shows in which groups all of them do.

A group is a fund's trades in one security on one side. Each row's figures become one 64-bit
`weight`, which is linear in them, so that weights add up as fills do. A group agrees if its rows'
hashes have the same sum on both sides, which errors that cancel do not have; or if the other side
has fewer rows, and each is a run of the book's. The screen only ever errs by finding too little.
"""

from functools import reduce
from operator import xor
from typing import Final

import polars as pl

KEY: Final = ("fund", "security", "side")

# Odd and unrelated. Unsigned arithmetic wraps round, so no sum overflows.
_FACTORS: Final = (0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9)
_SAMPLE: Final = 20
_GROUP, _WEIGHT = pl.col("group"), pl.col("weight")

GROUP: Final = reduce(xor, (pl.col(name).hash(seed) for seed, name in enumerate(KEY))).alias(
    "group"
)


def marks(trades: pl.LazyFrame, **also: pl.Expr) -> pl.DataFrame:
    """All that the screen needs of each row, in a tenth of the room."""
    amount = _fen("amount")
    if "accrued_interest" in trades.collect_schema():
        amount += _fen("accrued_interest").fill_null(0)
    first, second, third = (pl.lit(factor, pl.UInt64) for factor in _FACTORS)
    reference = pl.col("reference")
    return trades.select(
        "fund",
        GROUP,
        weight=_fen("quantity") * first + amount * second,
        fees=_fen("fees") * third,
        number=pl.when(reference.is_not_null()).then(reference.hash()),
        **also,
    ).collect()


def screened(ours: pl.DataFrame, theirs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each side's rows of the doubtful groups."""
    doubtful = doubtful_groups(marks(ours.lazy()), marks(theirs.lazy()))
    return of_groups(ours.lazy(), doubtful), of_groups(theirs.lazy(), doubtful)


def of_groups(trades: pl.LazyFrame, groups: pl.Series) -> pl.DataFrame:
    wanted = GROUP.is_in(groups.implode())
    return (trades.filter(wanted) if len(groups) else trades.clear()).with_columns(GROUP).collect()


def doubtful_groups(ours: pl.DataFrame, theirs: pl.DataFrame) -> pl.Series:
    """From each side's `marks`, the groups that need to be looked at row by row."""
    if ours.is_empty() or theirs.is_empty():
        return pl.concat([ours["group"], theirs["group"]]).unique()
    with_fees = theirs.lazy().drop_nulls("fees").select("fund").unique().collect()["fund"]
    numbered = _numbered_alike(ours, theirs)
    own, their = (_weighed(rows, with_fees, numbered) for rows in (ours, theirs))
    sums = [
        rows.lazy().group_by("group").agg(pl.sum("weight", "print"), rows=pl.len())
        for rows in (own, their)
    ]
    adds_up = pl.col("weight_right") == _WEIGHT
    alike = adds_up & (pl.col("print") == pl.col("print_right"))
    in_orders = adds_up & (pl.col("rows") > pl.col("rows_right"))
    groups = (
        sums[0]
        .join(sums[1], on="group", how="full", coalesce=True)
        .filter(~(alike | (in_orders & (pl.col("rows_right") == 1))).fill_null(False))
        .select("group", in_orders=in_orders.fill_null(False))
        .collect()
    )
    orders = groups["group"].filter(groups["in_orders"])
    return pl.concat([groups["group"].filter(~groups["in_orders"]), _not_runs(own, their, orders)])


def _weighed(rows: pl.DataFrame, with_fees: pl.Series, numbered: pl.Series) -> pl.DataFrame:
    # Twice, because one round of the hash is too nearly linear for errors not to cancel.
    print_ = (_WEIGHT.hash() + _only_for(numbered, "number")).hash()
    weighed = rows.lazy().with_columns(_WEIGHT + _only_for(with_fees, "fees"))
    return weighed.select("group", "weight", print=print_).collect()


def _numbered_alike(ours: pl.DataFrame, theirs: pl.DataFrame) -> pl.Series:
    """The funds whose lists give CSDC's own trade numbers, as far as a few rows of each show."""
    trade = (_GROUP ^ pl.col("number")).alias("trade")
    given = theirs.lazy().select("fund", trade).drop_nulls().collect()
    if given.is_empty():
        return given["fund"]
    sample = given.group_by("fund").head(_SAMPLE)["trade"]
    return ours.lazy().filter(trade.is_in(sample.implode())).collect()["fund"].unique()


def _not_runs(own: pl.DataFrame, their: pl.DataFrame, groups: pl.Series) -> pl.Series:
    """Each of these groups weighs the same on both sides, so one running sum serves for all."""
    if groups.is_empty():
        return groups
    fills, orders = pl.collect_all(
        rows.lazy()
        .filter(_GROUP.is_in(groups.implode()))
        .sort("group", maintain_order=True)
        # Marked with its group, lest an order of nothing meet the end of the group before.
        .select("group", _WEIGHT.cum_sum() ^ _GROUP)
        for rows in (own, their)
    )
    return orders["group"].filter(~orders["weight"].is_in(fills["weight"].implode())).unique()


def _fen(column: str) -> pl.Expr:
    return pl.col(column).to_physical().cast(pl.UInt64, wrap_numerical=True)


def _only_for(funds: pl.Series, column: str) -> pl.Expr:
    if funds.is_empty():
        return pl.lit(0, pl.UInt64)
    return pl.col(column).fill_null(0) * pl.col("fund").is_in(funds.implode()).cast(pl.UInt64)
