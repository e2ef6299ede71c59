"""Why a figure is unknown, in both languages."""

from collections.abc import Sequence
from typing import Final, NamedTuple

import polars as pl

Doubt = tuple[pl.Expr, str, str]
"""When it holds, and its sentences, in which `{}` stands for the security."""

MOST_NAMED: Final = 3


class Words(NamedTuple):
    en: str
    zh: str


def first_of(doubts: Sequence[Doubt], otherwise_keep: pl.Expr | None = None) -> list[pl.Expr]:
    """The columns `unknown` and `unknown_zh`. Where no doubt holds, a row may keep its own."""
    said = {
        "unknown": [(holds, en) for holds, en, _ in doubts],
        "unknown_zh": [(holds, zh) for holds, _, zh in doubts],
    }
    return [
        pl.coalesce(
            *(pl.when(holds).then(pl.format(words, "security")) for holds, words in sentences),
            *([] if otherwise_keep is None else [pl.when(otherwise_keep).then(name)]),
        ).alias(name)
        for name, sentences in said.items()
    ]


def doubts_by_fund(rows: pl.DataFrame) -> dict[str, Words]:
    """From rows with `fund`, `unknown` and `unknown_zh`. The first few are named."""
    if rows["unknown"].null_count() == rows.height:
        return {}
    doubts = rows.select("fund", "unknown", "unknown_zh").drop_nulls()
    first = pl.col("unknown", "unknown_zh").head(MOST_NAMED)
    by_fund = (
        doubts.sort("unknown").group_by("fund").agg(first, more=pl.len().cast(int) - MOST_NAMED)
    )
    return {
        fund: Words(
            "; ".join([*en, *[f"and {more:,} more"] * (more > 0)]),
            "；".join([*zh, *[f"另有 {more:,} 项"] * (more > 0)]),
        )
        for fund, en, zh, more in by_fund.iter_rows()
    }


def said_of_each(rows: pl.DataFrame, column: str, en: str, zh: str) -> dict[str, Words]:
    """By fund: one doubt of all these rows, in which `{}` stands for the column."""
    if rows.is_empty():
        return {}
    said = {"unknown": pl.format(en, column), "unknown_zh": pl.format(zh, column)}
    return doubts_by_fund(rows.with_columns(**said))
