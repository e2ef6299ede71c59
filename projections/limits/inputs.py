"""What the limits carry from day to day beside the books: lists, institutions and collateral."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.interbank.repos import interbank_repos
from projections.projection import carried
from projections.securities import amended
from settlement.domain.frames import empty, stack
from settlement.domain.tables.limits import INSTITUTIONS, LISTS, REPO_COLLATERAL

_REPO: Final = ["fund", "trade_id"]


@carried("institutions", empty(INSTITUTIONS.columns))
def institutions(day: Day) -> pl.DataFrame:
    return amended(institutions.before(day), day.rows(INSTITUTIONS), INSTITUTIONS.columns)


@carried("supervision_lists", empty(LISTS.columns))
def lists(day: Day) -> pl.DataFrame:
    """A later list replaces its owner's earlier one whole."""
    return _replaced(lists.before(day), day.rows(LISTS), ["list", "owner"])


@carried("repo_collateral", empty(REPO_COLLATERAL.columns))
def collateral(day: Day) -> pl.DataFrame:
    pledged = _replaced(collateral.before(day), day.rows(REPO_COLLATERAL), _REPO)
    return pledged.join(interbank_repos(day), _REPO, "semi") if pledged.height else pledged


def _replaced(before: pl.DataFrame, came: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    if came.is_empty():
        return before
    latest = came.filter(pl.col("day") == pl.col("day").max().over(key))
    return stack([before.join(came, key, "anti"), latest], before.schema)
