"""What each fund has bought and settled, month by month, and which days' files are lacking."""

from typing import Final

import polars as pl

from projections.clearing.owners import UNKNOWN
from projections.clearing.rows import IS_GUARANTEED, totals
from projections.day import Day
from projections.expected import usual_files
from projections.ledger.debits import MAINLAND
from projections.ledger.journal import after_opening
from projections.projection import carried
from projections.reserve.months import MONTHS_AVERAGED, month_of
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.money import AMOUNT, YUAN

FIGURES: Final = ("bond_buys", "other_buys", "bond_nets", "other_nets")

TURNOVER: Final[Columns] = {
    "fund": pl.String,
    "market": pl.String,
    "month": pl.Date,
    **dict.fromkeys(FIGURES, AMOUNT),  # each day's net counts unsigned
    "days_missing": pl.Int64,
    "first_missing": pl.Date,
    "last_missing": pl.Date,
    "files_missing": pl.String,  # on the first of those days
}


@carried("turnover", empty(TURNOVER), by_fund=True)
def turnover(day: Day) -> pl.DataFrame:
    """This month and as many before it as a limit looks back on, in no particular order."""
    before = turnover.before(day)
    if not (day.trading.knows(day.date) and day.is_trading):
        return before
    today = stack([_traded(day), _missing(day)], TURNOVER)
    is_recent = pl.col("month") >= month_of(day.date, -max(MONTHS_AVERAGED.values()))
    if today.is_empty():
        return before.filter(is_recent)
    return (
        pl.concat([before.lazy(), today.lazy().with_columns(month=month_of(day.date))])
        .filter(is_recent)
        .group_by("fund", "market", "month")
        .agg(
            pl.col(*FIGURES, "days_missing").sum(),
            pl.col("first_missing").min(),
            pl.col("last_missing").max(),
            pl.col("files_missing").drop_nulls().first(),
        )
        .collect()
    )


def _traded(day: Day) -> pl.DataFrame:
    """Buys are before fees. In a repo, whoever pays buys: the lender first, the borrower last."""
    rows = totals(day)
    if rows.is_empty():
        return empty(TURNOVER)
    business, amount, net = pl.col("business"), pl.col("amount"), pl.col("net")
    trade, bond, pays = pl.col("is_trade"), pl.col("is_bond"), pl.col("pays")
    # A code that the terms do not list is a trade if it has a side.
    is_trade = (business == "trade") | ((business == UNKNOWN) & pl.col("has_side"))
    is_repo = (business == "repo_start") | (business == "repo_maturity")
    in_yuan = pl.col("currency") == YUAN
    summed = (
        rows.lazy()
        .with_columns(is_trade=is_trade & in_yuan, is_repo=is_repo, is_bond=bond.fill_null(False))
        .filter(IS_GUARANTEED, pl.col("market").is_in(MAINLAND), trade | pl.col("is_repo"))
        .group_by("fund", "market")
        .agg(
            bond_buys=-amount.filter(pays, bond | pl.col("is_repo")).sum(),
            other_buys=-amount.filter(pays, trade, ~bond).sum(),
            bond_nets=net.filter(trade, bond).sum().abs(),
            other_nets=net.filter(trade, ~bond).sum().abs(),
        )
        .collect()
    )
    return after_opening(day, summed)


def _missing(day: Day) -> pl.DataFrame:
    absent: dict[tuple[str, str], list[str]] = {}
    for file in usual_files(day):
        if file.role == "clearing" and not file.came and file.market in MAINLAND:
            absent.setdefault((file.fund, file.market), []).append(file.file)
    # Before its terms begin, a fund's rows are nobody's.
    for code, opened in day.standing.opened.items():
        if opened < day.date and code not in day.terms.funds:
            absent |= {(code, market): ["terms"] for market in MAINLAND}
    gap = {"days_missing": 1, "first_missing": day.date, "last_missing": day.date}
    rows = (
        {"fund": fund, "market": market, "files_missing": ", ".join(files), **gap}
        for (fund, market), files in absent.items()
    )
    return frame(rows, TURNOVER)
