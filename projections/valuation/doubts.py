"""Why a security's value is unknown, in both languages."""

from collections.abc import Sequence

import polars as pl

Doubt = tuple[pl.Expr, str, str]
"""When it holds, and its sentences, in which `{}` stands for the security."""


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
