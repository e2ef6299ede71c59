"""Open repos: from the first leg's clearing to the maturity's, when the repayment joins the net."""

from dataclasses import dataclass, field
from typing import Any, Final

import polars as pl

from projections.clearing.pairing import pair
from projections.day import Day
from projections.projection import carried, derived
from projections.repo.interest import days_out, interest, repo_year, with_dates
from projections.repo.legs import LEG, repo_legs
from projections.repo.opening import brought_forward
from settlement.domain.clock import ONE_DAY
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.money import AMOUNT, PRICE, ZERO

OPEN_REPO: Final[Columns] = {
    "fund": pl.String,
    "market": pl.String,
    "direction": pl.String,
    "maturity_date": pl.Date,  # on which the maturity is cleared
    "security": pl.String,
    "trade_id": pl.String,
    "principal": AMOUNT,  # unsigned, like the interest
    "rate": PRICE,  # in percent
    "interest": AMOUNT,  # for the whole term
    "trade_date": pl.Date,  # null for a repo that was open when the fund's books opened
    "start_date": pl.Date,  # interest runs from this day
    "repayment_date": pl.Date,  # ... up to this one, which does not count
}

SIDE: Final = ("fund", "market", "direction")
UNPAIRED: Final[Columns] = {
    **dict.fromkeys(SIDE, pl.String),
    "principal": AMOUNT,  # of the maturities that have no first leg in the books
    "interest": AMOUNT,
    "relieved": AMOUNT,  # of the repos from the opening that they end
}

_REPAID: Final[Columns] = {**LEG, "start_date": pl.Date, "agreed_rate": PRICE}
_SAME: Final = [*SIDE, "security", "principal"]
_FROM_OPENING: Final = pl.col("trade_date").is_null()


@dataclass(frozen=True)
class Maturities:
    still_open: pl.DataFrame
    repaid: pl.DataFrame = field(default_factory=lambda: empty(_REPAID))
    """Maturity legs, with the `start_date` and `agreed_rate` of their first legs."""
    unpaired: pl.DataFrame = field(default_factory=lambda: empty(UNPAIRED))


@carried("open_repos", empty(OPEN_REPO), by_fund=True)
def open_repos(day: Day) -> pl.DataFrame:
    """Their principal is what the accounts `repo:SH`, `repo:SZ` and `repo:BJ` hold."""
    still_open = maturities(day).still_open
    new = stack([_started(day), frame(brought_forward(day), OPEN_REPO)], OPEN_REPO)
    return stack([still_open, new], OPEN_REPO).sort(list(OPEN_REPO)) if new.height else still_open


@derived
def cleared_at_opening(day: Day) -> pl.DataFrame:
    """Of the funds that opened yesterday, the repos whose maturity was cleared by then."""
    before, yesterday = open_repos.before(day), day.date - ONE_DAY
    if before.is_empty() or yesterday not in day.standing.opened.values():
        return empty(OPEN_REPO)
    funds = day.standing.opened_on(yesterday)
    return before.filter(pl.col("fund").is_in(funds), pl.col("maturity_date") <= yesterday)


@derived
def maturities(day: Day) -> Maturities:
    before, legs = open_repos.before(day), repo_legs(day)
    if (gone := cleared_at_opening(day)).height:
        before = before.join(gone, ["fund", "maturity_date"], "anti", maintain_order="left")
    if legs.is_empty() or (legs := legs.filter(business="repo_maturity")).is_empty():
        return Maturities(before)
    # Trade numbers repeat and need not last, so a repo is also known by its figures.
    keys = [
        [*_SAME, "maturity_date", "rate", "trade_id"],
        [*_SAME, "maturity_date", "rate"],
        [*_SAME, "maturity_date"],
        [*_SAME, "rate", "trade_id"],
    ]
    known, stray, repaid = pair(
        before.filter(~_FROM_OPENING).with_columns(agreed_rate="rate"),
        legs.with_columns(maturity_date=pl.lit(day.date)),
        keys,
        ["start_date", "agreed_rate"],
    )
    older, unpaired = _relieve(day, before.filter(_FROM_OPENING), stray)
    still_open = stack([known, older], OPEN_REPO).sort(list(OPEN_REPO))
    return Maturities(still_open, stack([repaid], _REPAID), unpaired)


def _started(day: Day) -> pl.DataFrame:
    legs = repo_legs(day)
    if legs.is_empty() or (legs := legs.filter(business="repo_start")).is_empty():
        return empty(OPEN_REPO)
    return (
        with_dates(day, legs)
        .with_columns(trade_date=pl.lit(day.date), start_date="settle_date")
        .with_columns(interest=interest(days_out(), repo_year(day)))
    )


def _relieve(
    day: Day, older: pl.DataFrame, stray: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One item of the opening may stand for many trades, so these mature in the sum."""
    if stray.is_empty():
        return older, empty(UNPAIRED)
    sums = stray.group_by(SIDE).agg(pl.col("principal", "interest").abs().sum()).sort(SIDE)
    totals = {_side(row): row | {"relieved": ZERO} for row in sums.iter_rows(named=True)}
    left: list[dict[str, Any]] = []
    for repo in older.iter_rows(named=True):
        total, relieved = totals.get(_side(repo)), ZERO
        if total and repo["maturity_date"] is None:
            relieved = min(total["principal"], repo["principal"])
        elif total and repo["maturity_date"] <= day.date:
            relieved = repo["principal"]
        if total:
            total["relieved"] += relieved
        if not total or relieved != repo["principal"]:
            left.append(repo | {"principal": repo["principal"] - relieved})
    return frame(left, OPEN_REPO), frame(totals.values(), UNPAIRED)


def _side(row: dict[str, Any]) -> tuple[str, ...]:
    return tuple(row[name] for name in SIDE)
