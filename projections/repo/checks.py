"""Repo in the evening's reconciliation: interest, legs that lack their other leg, and `wdq`."""

from typing import Final

import polars as pl

from projections.clearing.owners import with_fund
from projections.day import Day
from projections.reconciliation.comparing import FIGURES, compared, watched
from projections.reconciliation.plugins import checks
from projections.reconciliation.sources import sources
from projections.repo.interest import days_out, interest, repayment_date, repo_year
from projections.repo.legs import BORROW, LEND
from projections.repo.pool import came
from projections.repo.positions import maturities, open_repos
from settlement.domain import money
from settlement.domain.frames import empty
from settlement.domain.tables.csdc import OPEN_REPOS

_PRICE_PLACES: Final = 8
_SIDE: Final = pl.format("repo:{} {}", "market", "direction")

_INTEREST_DIFFERS: Final = (
    "CSDC's interest is not the agreed rate for the days out. It is booked; ask CSDC why.",
    "中国结算的利息与成交利率、占款天数不符。已按其入账，应向中国结算查询。",
)
_NO_FIRST_LEG: Final = (
    "This matured, but the books never had it. Ingest its first leg, or list it as an open item.",
    "此笔回购已到期，但账上没有首期。应补收首期清算文件，或列入期初未交收。",
)
_NO_MATURITY: Final = (
    "This repo is due, but CSDC has not cleared its maturity. Check the file, and ask CSDC.",
    "回购已到期，但中国结算未清算到期款。应核对文件并向中国结算查询。",
)
_NOT_AS_LISTED: Final = (
    "The open repos are not those in CSDC's wdq. Look for a clearing file that is missing.",
    "未到期回购与中国结算 wdq 不符，应查找缺失的清算文件。",
)


@checks
def interest_as_agreed(day: Day) -> pl.DataFrame:
    repaid = maturities(day).repaid
    if repaid.is_empty():
        return empty(FIGURES)
    days = days_out().cast(money.AMOUNT)
    # CSDC goes by way of a rounded price for 100 yuan, which can move a large repo's last fen.
    per_100 = money.divided(pl.col("rate") * days, repo_year(day), _PRICE_PLACES)
    by_price = money.divided(money.times(pl.col("principal"), per_100, 10), money.lit(100))
    book, external = pl.col("book"), pl.col("external")
    name = ("security", pl.lit("interest"), pl.lit(str(day.date)), "trade_id")
    rows = (
        repaid.with_columns(rate="agreed_rate", repayment_date="settle_date")
        .with_columns(book=interest(days, repo_year(day)), external=pl.col("interest").abs())
        .filter(external != book, external != by_price)
        .group_by("fund", key=pl.concat_str(name, separator=" ", ignore_nulls=True))
        .agg(book.sum(), external.sum())
    )
    return compared(rows, "amount", "repo_interest", _INTEREST_DIFFERS)


@checks
def first_legs(day: Day) -> pl.DataFrame:
    """An open item may be a repo's principal, or its whole repayment."""
    unpaired = maturities(day).unpaired
    if unpaired.is_empty():
        return empty(FIGURES)
    principal = pl.col("principal")
    rows = unpaired.filter(
        ~pl.col("relieved").is_between(principal, principal + pl.col("interest")),
        pl.col("fund").is_in(sources(day).opened),
    ).select(
        "fund",
        key=pl.format("{} matured {}", _SIDE, pl.lit(day.date)),
        book="relieved",
        external=principal,
    )
    return compared(rows, "missing_in_book", "repo_no_first_leg", _NO_FIRST_LEG)


@checks
def maturities_cleared(day: Day) -> pl.DataFrame:
    repos, earlier = open_repos(day), watched(day, "repo_no_maturity")
    if not day.is_trading or (repos.is_empty() and earlier.is_empty()):
        return empty(FIGURES)
    waiting = [f"{fund} {market}" for fund, market in sources(day).no_trades]
    overdue = (
        repos.filter(pl.col("maturity_date") <= day.date, pl.col("fund").is_in(sources(day).live))
        .group_by("fund", "market", key=pl.format("{} due {}", _SIDE, "maturity_date"))
        .agg(book=pl.col("principal").sum())
    )
    # Without its market's file, nobody knows whether a repo has matured.
    unknown = overdue.filter(pl.format("{} {}", "fund", "market").is_in(waiting))
    rows = _beside(overdue, earlier).join(unknown, ["fund", "key"], "anti")
    return compared(rows, "missing_at_csdc", "repo_no_maturity", _NO_MATURITY)


@checks
def open_as_listed(day: Day) -> pl.DataFrame:
    """By direction and maturity. Repos from the opening may be in the books with their interest."""
    if not came(day, OPEN_REPOS):
        return empty(FIGURES)
    came_today = sources(day)
    funds = came_today.opened - {fund for fund, market in came_today.no_trades if market == "SH"}
    matures = pl.col("maturity_date")
    ours = open_repos(day).filter(matures.is_null() | (matures > day.date), market="SH")
    undated = ours.filter(matures.is_null()).select(pl.format("{} {}", "fund", _SIDE)).to_series()
    until = pl.when(~pl.format("{} {}", "fund", _SIDE).is_in(undated.implode())).then(matures)
    key = pl.concat_str(_SIDE, until, separator=" until ", ignore_nulls=True)
    book = ours.group_by("fund", key=key).agg(
        book=pl.col("principal").sum(), is_older=pl.col("trade_date").has_nulls()
    )
    theirs = (
        _listed(day)
        .group_by("fund", key=key)
        .agg(external=pl.col("principal").sum(), interest=pl.col("interest").sum())
    )
    external = pl.col("external")
    with_interest = pl.col("book").is_between(external, external + pl.col("interest"))
    rows = (
        _beside(
            book.join(theirs, ["fund", "key"], "full", coalesce=True), watched(day, "repo_open")
        )
        .filter(pl.col("fund").is_in(funds))
        .with_columns(
            book=pl.when(pl.col("is_older") & with_interest).then(external).otherwise("book")
        )
    )
    return compared(rows, "balance", "repo_open", _NOT_AS_LISTED)


def _listed(day: Day) -> pl.DataFrame:
    rows = with_fund(day, day.rows(OPEN_REPOS)).filter(
        "is_pledged_repo", pl.col("maturity_date") > day.date
    )
    dates = {*rows["trade_date"].drop_nulls(), *rows["maturity_date"]}
    settles = {each: repayment_date(day, each) for each in dates}

    def settled(column: str) -> pl.Expr:
        return pl.col(column).replace_strict(settles, default=None, return_dtype=pl.Date)

    return rows.with_columns(
        direction=pl.when(side="buy").then(pl.lit(BORROW)).otherwise(pl.lit(LEND)),
        start_date=settled("trade_date"),
        repayment_date=settled("maturity_date"),
    ).with_columns(interest=interest(days_out(), repo_year(day)))


def _beside(rows: pl.DataFrame, earlier: pl.DataFrame) -> pl.DataFrame:
    """With a row for each earlier break, so that it can clear. A side with nothing is zero."""
    both = pl.concat([rows, earlier.join(rows, ["fund", "key"], "anti")], how="diagonal")
    return both.with_columns(pl.col("book", "external").fill_null(money.lit(0)))
