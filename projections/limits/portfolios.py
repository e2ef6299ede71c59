"""The funds and their lines, as the limits see them."""

from dataclasses import dataclass

import polars as pl

from projections.day import Day
from projections.limits import extensions
from projections.limits.attributes import described
from projections.limits.funds import supervised
from projections.limits.lines import LINE, lines
from projections.money_funds.maturity import maturities
from projections.securities import securities
from settlement.domain.frames import empty, stack


@dataclass(frozen=True)
class Portfolios:
    funds: pl.DataFrame
    lines: pl.DataFrame
    """Sorted by security, so that what is named first does not depend on the order of files."""


def as_they_stand(day: Day) -> Portfolios:
    funds = supervised(day)
    own = stack([lines(day), _whole_funds(funds), _maturities(day), extensions.as_lines(day)], LINE)
    return portfolios(day, funds, own.join(funds.select("fund", "portfolio"), "fund"))


def portfolios(day: Day, funds: pl.DataFrame, own: pl.DataFrame) -> Portfolios:
    """From `LINE` rows that have their `portfolio`."""
    own = own.join(funds.select("portfolio", "profile", "scope"), "portfolio")
    return Portfolios(funds, described(day, own.sort("security", "type", "reference")))


def _whole_funds(funds: pl.DataFrame) -> pl.DataFrame:
    return funds.select(
        *("fund", "unknown", "unknown_zh"),
        **dict.fromkeys(["counts", "type"], pl.lit("total_assets")),
        security="fund",
        value="total_assets",
        dealt="assets_dealt",
    )


def _maturities(day: Day) -> pl.DataFrame:
    """What the report `maturity` says. Buying anything longer than the average lengthens it."""
    if (measured := maturities(day)).is_empty():
        return empty(LINE)
    listed = securities(day).select("security", listed="maturity")
    longest = (
        lines(day)
        .filter(pl.col("dealt") > 0, pl.col("type").ne_missing("repo_borrowing"), counts="holdings")
        .join(listed, "security", "left")
        .group_by("fund")
        .agg(days=(pl.coalesce("maturity", "listed").max() - day.date).dt.total_days())
    )
    return measured.join(longest, "fund", "left").with_columns(
        **dict.fromkeys(["counts", "type"], pl.lit("maturity")),
        security="fund",
        value=0,
        dealt=(pl.col("days") > pl.col("average_maturity")).cast(pl.Int64),
        meets_tier=pl.when(pl.col("state") != "unknown").then(pl.col("state") == "within"),
        unknown="note",
        unknown_zh="note_zh",
    )
