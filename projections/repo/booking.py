"""A leg's whole net is booked against `repo:MARKET`. These entries leave only principal there."""

from datetime import time

import polars as pl

from projections.day import Day
from projections.funding.flows import FLOW, expects_cash
from projections.ledger.accounts import EXPENSES, INVESTMENTS, of_market
from projections.ledger.dues import DUE, due_at_opening
from projections.ledger.journal import ENTRY, books
from projections.ledger.opening import opening_entries
from projections.repo.legs import INTEREST, INTEREST_TO, LEND, REPAYMENT, repo_legs, signed
from projections.repo.opening import brought_forward
from projections.repo.positions import OPEN_REPO, cleared_at_opening, maturities, open_repos
from settlement.domain import money
from settlement.domain.frames import empty, frame, stack


@books()
def interest_and_fees(day: Day) -> pl.DataFrame:
    legs = repo_legs(day)
    if legs.is_empty():
        return empty(ENTRY)
    # Without its first leg, a maturity takes from the account only what the opening put there.
    is_new = pl.col("relieved") == 0
    unpaired = maturities(day).unpaired.with_columns(
        kind=pl.when(is_new).then(pl.lit("repo_maturity")).otherwise(pl.lit("repo_interest")),
        contra=pl.when(is_new).then(pl.lit(INVESTMENTS)).otherwise(INTEREST_TO),
        amount=signed(pl.col("principal") - pl.col("relieved")),
    )
    legs = legs.with_columns(reference="security")
    parts = [
        legs.with_columns(kind=pl.lit("repo_interest"), contra=INTEREST_TO, amount="interest"),
        legs.with_columns(kind=pl.lit("repo_fees"), contra=pl.lit(EXPENSES), amount="fees"),
        unpaired,
    ]
    return _entries(day, day.hour("market_close"), parts).with_columns(account=of_market("repo"))


@due_at_opening
def repayments_cleared_at_opening(day: Day) -> pl.DataFrame:
    """No file will clear these again, so they are part of the next day's net."""
    if opening_entries(day).is_empty():
        return empty(DUE)
    cleared = frame(brought_forward(day), OPEN_REPO).filter(pl.col("maturity_date") <= day.date)
    return cleared.with_columns(
        kind=pl.lit("net"),
        account=of_market("clearing"),
        settle_date="repayment_date",
        amount=REPAYMENT,
    )


@books()
def into_the_net(day: Day) -> pl.DataFrame:
    cleared = cleared_at_opening(day)
    if cleared.is_empty():
        return empty(ENTRY)
    principal = cleared.with_columns(
        kind=pl.lit("repo_maturity"), contra=of_market("repo"), amount=signed(pl.col("principal"))
    )
    interest = cleared.with_columns(
        kind=pl.lit("repo_interest"), contra=INTEREST_TO, amount=signed(INTEREST)
    )
    entries = _entries(day, time.min, [principal, interest])
    return entries.with_columns(account=of_market("clearing"))


@expects_cash
def repayments(day: Day) -> pl.DataFrame:
    repos = open_repos(day)
    if repos.is_empty():
        return empty(FLOW)
    opened = pl.col("fund").replace_strict(day.standing.opened, default=None, return_dtype=pl.Date)
    is_a_due = (pl.col("maturity_date") <= opened).fill_null(False)
    # A loan that has not come back on its day is a break, and no money to count on.
    is_lost = (pl.col("direction") == LEND) & (pl.col("repayment_date") < day.date)
    # The repayments of one market and day are set off in its net.
    return (
        repos.filter(~is_a_due, ~is_lost, pl.col("repayment_date").is_not_null())
        .group_by("fund", "market", date="repayment_date")
        .agg(amount=REPAYMENT.sum())
        .with_columns(kind=pl.lit("repo"), guaranteed=True)
    )


def _entries(day: Day, hour: time, parts: list[pl.DataFrame]) -> pl.DataFrame:
    entries = stack(parts, ENTRY).filter(pl.col("amount") != 0)
    return entries.with_columns(at=pl.lit(day.at(hour)), unit=pl.lit(money.YUAN))
