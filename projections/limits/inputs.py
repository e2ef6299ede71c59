"""What the limits carry from day to day beside the books: lists, institutions and derivatives."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.interbank.repos import interbank_repos
from projections.projection import carried
from projections.securities import amended
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.money import AMOUNT
from settlement.domain.tables.limits import DERIVATIVES, INSTITUTIONS, LISTS, REPO_COLLATERAL

DERIVATIVE: Final[Columns] = {**DERIVATIVES.columns, "day": pl.Date, "change": AMOUNT}

_CONTRACT: Final = ["fund", "contract", "side"]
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


@carried("derivatives", empty(DERIVATIVE))
def derivatives(day: Day) -> pl.DataFrame:
    """Each fund's latest statement, with the `change` in contracts since the one before."""
    before, came = derivatives.before(day), day.rows(DERIVATIVES)
    if before.is_empty() and came.is_empty():
        return before
    before = before.filter(pl.col("contracts") > 0)
    came = came.filter(pl.col("day") == pl.col("day").max().over("fund"))
    closed = (
        before.join(came.group_by("fund").agg(stated=pl.col("day").max()), "fund")
        .join(came, _CONTRACT, "anti")
        .with_columns(contracts=0, margin=0, turnover=0, premium=0, day="stated")
    )
    today = (
        stack([came, closed], DERIVATIVE)
        .join(before.select(*_CONTRACT, had="contracts"), _CONTRACT, "left")
        .with_columns(change=pl.col("contracts") - pl.col("had").fill_null(0))
    )
    return stack([before.join(came, "fund", "anti"), today], DERIVATIVE)


def _replaced(before: pl.DataFrame, came: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    if came.is_empty():
        return before
    latest = came.filter(pl.col("day") == pl.col("day").max().over(key))
    return stack([before.join(came, key, "anti"), latest], before.schema)
