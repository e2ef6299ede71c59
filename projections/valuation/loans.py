"""Repos and time deposits: at their principal, with interest accrued for each day they are out.

The ledger books that interest in one sum, when it is paid or cleared.
"""

from typing import Final

import polars as pl

from projections.day import Day
from projections.interbank.deposits import ACCOUNT as DEPOSIT_ACCOUNT
from projections.interbank.deposits import open_deposits
from projections.interbank.repos import interbank_repos
from projections.ledger.accounts import of_market
from projections.projection import carried, derived
from projections.repo.interest import interest, repo_year
from projections.repo.legs import signed
from projections.repo.positions import OPEN_REPO, open_repos
from settlement.domain import money
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.money import AMOUNT

LOAN: Final[Columns] = {
    "fund": pl.String,
    "account": pl.String,
    "market_value": AMOUNT,  # the principal; negative where the fund has borrowed
    "accrued_interest": AMOUNT,
    "repayment_date": pl.Date,
}

_INTEREST, _START = pl.col("interest"), pl.col("start_date")


@derived
def loans(day: Day) -> pl.DataFrame:
    return stack([_repos(day), _unearned(day), _deposits(day)], LOAN)


@carried("repos_being_repaid", empty(OPEN_REPO))
def being_repaid(day: Day) -> pl.DataFrame:
    """CSDC clears a maturity a trading day ahead, with the interest of the days in between."""
    waiting, before = being_repaid.before(day), open_repos.before(day)
    if waiting.is_empty() and before.is_empty():
        return waiting
    due = before.filter(pl.col("maturity_date") <= day.date, _START.is_not_null())
    cleared = due.join(open_repos(day), list(OPEN_REPO), "anti", nulls_equal=True)
    repos = stack([waiting, cleared], OPEN_REPO).drop_nulls("interest")
    return repos.filter(pl.col("repayment_date") > day.date).sort(list(OPEN_REPO))


def _repos(day: Day) -> pl.DataFrame:
    repos = stack([open_repos(day), interbank_repos(day)], OPEN_REPO)
    if repos.is_empty():
        return empty(LOAN)
    # One that the fund brought with it earns its interest from the opening.
    opened = pl.col("fund").replace_strict(day.standing.opened, default=None, return_dtype=pl.Date)
    is_out = (pl.col("market") != "IB") | (day.date >= _START).fill_null(True)
    by_rate = interest(_days_out(day), repo_year(day))
    return (
        repos.filter(is_out)
        .with_columns(_START.fill_null(opened.dt.offset_by("1d")))
        .with_columns(
            account=of_market("repo"),
            market_value=signed(pl.col("principal")),
            accrued_interest=signed(
                pl.coalesce(_earned(day, "repayment_date"), by_rate, money.lit(0))
            ),
        )
    )


def _unearned(day: Day) -> pl.DataFrame:
    if (repos := being_repaid(day)).is_empty():
        return empty(LOAN)
    return repos.with_columns(
        account=of_market("repo"),
        market_value=money.lit(0),
        accrued_interest=signed(_earned(day, "repayment_date") - _INTEREST),
    )


def _deposits(day: Day) -> pl.DataFrame:
    if (deposits := open_deposits(day)).is_empty():
        return empty(LOAN)
    return deposits.with_columns(
        account=DEPOSIT_ACCOUNT,
        market_value="principal",
        accrued_interest=_earned(day, "end_date") - pl.col("interest_paid"),
    )


def _days_out(day: Day) -> pl.Expr:
    """The first day counts, and so does today."""
    return ((pl.lit(day.date) - _START).dt.total_days() + 1).clip(lower_bound=0)


def _earned(day: Day, end: str) -> pl.Expr:
    term = (pl.col(end) - _START).dt.total_days().clip(lower_bound=1)
    return money.divided(_INTEREST * pl.min_horizontal(_days_out(day), term), term)
