"""Nearly every trade agrees. One grouping of each side shows in which groups all of them do.

A group is a fund's trades in one security on one side. Each row's figures become one 64-bit
`weight`, which is linear in them, so that weights add up as fills do. A group agrees if its rows'
hashes have the same sum on both sides, which errors that cancel do not have; or if the other side
has fewer rows, and each is a run of the book's. The screen only ever errs by finding too little.
"""

from typing import Final

import polars as pl

KEY: Final = ("fund", "security", "side")

# Odd and unrelated. Unsigned arithmetic wraps round, so no sum overflows.
_FACTORS: Final = (0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9)
_SAMPLE: Final = 20
_GROUP, _WEIGHT = pl.col("group"), pl.col("weight")


def grouped(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(group=rows.select(KEY).hash_rows())


def screened(ours: pl.DataFrame, theirs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each side's rows of the doubtful groups."""
    ours, theirs = grouped(ours), grouped(theirs)
    if ours.is_empty() or theirs.is_empty():
        return ours, theirs
    doubtful = _GROUP.is_in(doubtful_groups(ours, theirs).implode())
    return ours.filter(doubtful), theirs.filter(doubtful)


def doubtful_groups(ours: pl.DataFrame, theirs: pl.DataFrame) -> pl.Series:
    """Those that need to be looked at row by row."""
    with_fees = theirs["fund"].filter(theirs["fees"].is_not_null()).unique()
    numbered = _numbered_alike(ours, theirs)
    with_interest = _fen("amount") + _fen("accrued_interest").fill_null(0)
    own = _weighed(ours, _fen("amount"), with_fees, numbered)
    their = _weighed(theirs, with_interest, with_fees, numbered)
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


def _weighed(
    rows: pl.DataFrame, amount: pl.Expr, with_fees: pl.Series, numbered: pl.Series
) -> pl.DataFrame:
    figures = [_fen("quantity"), amount]
    if len(with_fees):
        figures.append(_only_for(with_fees, _fen("fees").fill_null(0)))
    weight = sum(
        f * pl.lit(factor, pl.UInt64) for f, factor in zip(figures, _FACTORS, strict=False)
    )
    number = _only_for(numbered, pl.col("reference").hash()) if len(numbered) else 0
    # Twice, because one round of the hash is too nearly linear for errors not to cancel.
    return (
        rows.lazy()
        .select("group", weight=weight, number=number)
        .select("group", "weight", print=(_WEIGHT.hash() + pl.col("number")).hash())
        .collect()
    )


def _numbered_alike(ours: pl.DataFrame, theirs: pl.DataFrame) -> pl.Series:
    """The funds whose lists give CSDC's own trade numbers, as far as a few rows of each show."""
    given = theirs.select("fund", "group", "reference").drop_nulls("reference")
    if given.is_empty():
        return given["fund"]
    sample = given.group_by("fund").head(_SAMPLE)
    near = ours.select("group", "reference").filter(_GROUP.is_in(sample["group"].implode()))
    return sample.join(near, on=["group", "reference"], how="semi")["fund"].unique()


def _not_runs(own: pl.DataFrame, their: pl.DataFrame, groups: pl.Series) -> pl.Series:
    """Each of these groups weighs the same on both sides, so one running sum serves for all."""
    if groups.is_empty():
        return groups
    fills, orders = pl.collect_all(
        rows.lazy()
        .filter(_GROUP.is_in(groups.implode()))
        .sort("group", maintain_order=True)
        .select("group", _WEIGHT.cum_sum())
        for rows in (own, their)
    )
    return orders["group"].filter(~orders["weight"].is_in(fills["weight"].implode())).unique()


def _fen(column: str) -> pl.Expr:
    return pl.col(column).to_physical().cast(pl.UInt64, wrap_numerical=True)


def _only_for(funds: pl.Series, value: pl.Expr) -> pl.Expr:
    return value * pl.col("fund").is_in(funds.implode()).cast(pl.UInt64)
