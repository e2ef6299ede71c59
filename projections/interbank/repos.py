"""Interbank repo. `repo:IB` holds the principal from one leg's settlement to the other's."""

from itertools import groupby
from operator import itemgetter
from typing import Final

import polars as pl

from projections.day import Day
from projections.interbank.settling import (
    MARKET,
    left_at_opening,
    of_the_day,
    on_working_days,
    routed,
)
from projections.ledger.dues import DUE, due_at_opening, falls_due
from projections.ledger.journal import ENTRY, books
from projections.ledger.opening import opening_entries
from projections.projection import carried, derived
from projections.repo.interest import days_out, interest, repo_year
from projections.repo.legs import INTEREST, INTEREST_TO, REPAYMENT, signed
from projections.repo.opening import brought_forward
from projections.repo.positions import OPEN_REPO
from settlement.domain import money
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.tables.interbank import INTERBANK_REPOS

ACCOUNT: Final = f"repo:{MARKET}"
INTERBANK_REPO: Final[Columns] = {**OPEN_REPO, "counterparty": pl.String, "depository": pl.String}


@carried("interbank_repos", empty(INTERBANK_REPO))
def interbank_repos(day: Day) -> pl.DataFrame:
    """Dealt and not yet repaid. One whose `start_date` is still to come is not in the account."""
    repos = _known(day)
    if repos.is_empty():
        return repos
    return repos.filter(_repaid_at(day) > day.now).sort(list(INTERBANK_REPO))


@books()
def repo_interest(day: Day) -> pl.DataFrame:
    repos = _known(day)
    if repos.is_empty():
        return empty(ENTRY)
    return repos.filter(pl.col("repayment_date") <= day.date, INTEREST != 0).with_columns(
        at=pl.lit(day.at(day.hour("final_settlement"))),
        kind=pl.lit("repo_interest"),
        account=pl.lit(ACCOUNT),
        contra=INTEREST_TO,
        unit=pl.lit(money.YUAN),
        amount=signed(INTEREST),
        reference="trade_id",
    )


@falls_due
def both_legs(day: Day) -> pl.DataFrame:
    return of_the_day(day, INTERBANK_REPOS, _legs)


@due_at_opening
def legs_left_at_opening(day: Day) -> pl.DataFrame:
    if opening_entries(day).is_empty() and not day.standing.opened_on(day.date):
        return empty(DUE)
    items = routed(day, _repayments(_open_items(day)))
    return stack([items, left_at_opening(day, INTERBANK_REPOS, _legs)], DUE)


@derived
def _known(day: Day) -> pl.DataFrame:
    """Yesterday's and today's. Where an opening has open items, they stand for all before it."""
    dealt, items = day.rows(INTERBANK_REPOS), _open_items(day)
    dealt = _worked_out(day, dealt) if dealt.height else dealt
    repos = stack([interbank_repos.before(day), dealt], INTERBANK_REPO)
    return pl.concat([repos.join(items, "fund", "anti"), items]) if items.height else repos


@derived
def _open_items(day: Day) -> pl.DataFrame:
    dated = (repo for repo in brought_forward(day, [MARKET]) if "repayment_date" in repo)
    numbered = (
        repo | {"trade_id": f"opening repo {n}", "maturity_date": repo["repayment_date"]}
        for _, own in groupby(dated, itemgetter("fund"))
        for n, repo in enumerate(own, 1)
    )
    return frame(numbered, INTERBANK_REPO)


def _worked_out(day: Day, dealt: pl.DataFrame) -> pl.DataFrame:
    repaid = on_working_days(day, dealt, "end_date")
    return dealt.with_columns(
        market=pl.lit(MARKET), trade_date="day", maturity_date=repaid, repayment_date=repaid
    ).with_columns(pl.col("interest").fill_null(interest(days_out(), repo_year(day))))


def _legs(day: Day, dealt: pl.DataFrame) -> pl.DataFrame:
    repos = _worked_out(day, dealt)
    first = repos.with_columns(
        account=pl.lit(ACCOUNT),
        item="trade_id",
        settle_date="start_date",
        amount=-signed(pl.col("principal")),
    )
    return stack([routed(day, first), routed(day, _repayments(repos))], DUE)


def _repayments(repos: pl.DataFrame) -> pl.DataFrame:
    return repos.with_columns(
        account=pl.lit(ACCOUNT),
        item=pl.format("{} maturity", "trade_id"),
        settle_date="repayment_date",
        amount=REPAYMENT,
    )


def _repaid_at(day: Day) -> pl.Expr:
    return pl.col("repayment_date").dt.combine(day.hour("final_settlement"))
