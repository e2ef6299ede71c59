"""A clearing file that never came leaves every later balance in doubt, until another record speaks.

A bank statement makes up for the cash, and CSDC's holdings for the securities if they agree.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Final

import polars as pl

from projections.day import Day
from projections.expected import missing
from projections.findings import some_funds
from projections.funding.cash import statement_lines
from projections.projection import carried, derived
from projections.reconciliation.balances import holdings_compared
from projections.reconciliation.sources import sources
from settlement.domain.frames import Columns, empty, stack

_GAP: Final[Columns] = {
    "fund": pl.String,
    "cleared": pl.Date,
    "file": pl.String,
    "venue": pl.String,
    "doubts": pl.String,  # `cash` or `securities`
}
_PLACE: Final[Columns] = dict.fromkeys(["fund", "venue"], pl.String)


@carried("clearing_gaps", empty(_GAP), by_fund=True)
def clearing_gaps(day: Day) -> pl.DataFrame:
    """For each fund, venue and doubt, the oldest missing file that nothing has made up for."""
    before = clearing_gaps.before(day)
    if not (day.is_over and day.trading.knows(day.date) and day.is_trading):
        return before
    gaps = [before] if before.is_empty() else list(_still_open(day, before))
    if (today := missing(day, "clearing")).height:
        new = today.filter(pl.col("fund").is_in(list(day.standing.opened))).with_columns(
            cleared=day.date, venue=pl.col("market").str.head(2)
        )
        gaps += [new.with_columns(doubts=pl.lit(each)) for each in ("cash", "securities")]
    elif before.is_empty():
        return before
    oldest_first = stack(gaps, _GAP).sort(list(_GAP))
    return oldest_first.unique([*_PLACE, "doubts"], keep="first", maintain_order=True)


@derived
def earlier_gaps(day: Day) -> pl.DataFrame:
    """Of the days before this one, oldest first within each fund."""
    gaps = clearing_gaps(day)
    return gaps.filter(pl.col("cleared") < day.date) if gaps.height else gaps


@derived
def unproven_holdings(day: Day) -> Mapping[str, tuple[str, str]]:
    """Why each such fund's securities may not be the book's, in English and in Chinese."""
    gaps = earlier_gaps(day).filter(doubts="securities").unique("fund", keep="first")
    return {
        fund: (
            f"the {file} of {cleared} is missing, and no holdings since bear the book out",
            f"缺少 {cleared} 的 {file}，此后的持仓数据未能印证账面",
        )
        for fund, cleared, file in gaps.select("fund", "cleared", "file").rows()
    }


def gap_warnings(day: Day, funds: Sequence[str] | None) -> Iterator[str]:
    gaps = earlier_gaps(day).filter(
        pl.col("fund").is_in(list(day.funds if funds is None else funds))
    )
    files = gaps.group_by("cleared", "file").agg(pl.col("fund").unique().sort())
    for cleared, file, whose in files.sort("cleared", "file").rows():
        yield f"{cleared}: no {file} for {some_funds(whose)}, so that day's trades are not counted."


def _still_open(day: Day, gaps: pl.DataFrame) -> Iterator[pl.DataFrame]:
    stated = statement_lines(day).drop_nulls("balance")
    yield gaps.filter(doubts="cash").join(stated, on="fund", how="anti")
    unproven = gaps.filter(doubts="securities")
    if shown := sources(day).holdings.intersection(unproven.select(list(_PLACE)).rows()):
        differing = {
            (fund, security.rpartition(".")[2])
            for (fund, security), three in holdings_compared(day, ()).items()
            if three.book != three.external
        }
        agreeing = pl.DataFrame(
            list(shown - sources(day).no_book - differing), _PLACE, orient="row"
        )
        unproven = unproven.join(agreeing, on=list(_PLACE), how="anti")
    yield unproven
