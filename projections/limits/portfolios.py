"""The funds and their lines, as the limits see them."""

from dataclasses import dataclass
from typing import Final

import polars as pl

from projections.day import Day
from projections.limits.attributes import described
from projections.limits.funds import supervised
from projections.limits.lines import LINE, lines
from projections.money_funds.maturity import maturities
from settlement.domain.frames import stack

_OF_MONEY_FUNDS: Final = ("average_maturity", "average_life", "meets_tier")


@dataclass(frozen=True)
class Portfolios:
    funds: pl.DataFrame
    lines: pl.DataFrame
    """Sorted by security, so that what is named first does not depend on the order of files."""


def as_they_stand(day: Day) -> Portfolios:
    funds = supervised(day)
    own = stack([lines(day), _whole_funds(day)], LINE)
    found = portfolios(day, funds, own.join(funds.select("fund", "portfolio"), "fund"))
    measured = maturities(day).select(
        "fund",
        "average_maturity",
        "average_life",
        counts=pl.lit("fund"),
        meets_tier=pl.when(pl.col("state") != "unknown").then(pl.col("state") == "within"),
    )
    return Portfolios(
        funds,
        found.lines.drop(_OF_MONEY_FUNDS).join(
            measured, ["fund", "counts"], "left", maintain_order="left"
        ),
    )


def portfolios(day: Day, funds: pl.DataFrame, own: pl.DataFrame) -> Portfolios:
    """From `LINE` rows that have their `portfolio`."""
    own = own.join(funds.select("portfolio", "profile", "scope"), "portfolio").sort("security")
    unmeasured = dict.fromkeys(_OF_MONEY_FUNDS)
    return Portfolios(funds, described(day, own).with_columns(**unmeasured))


def _whole_funds(day: Day) -> pl.DataFrame:
    """One line for the fund itself. The report `maturity` works out a money fund's measures."""
    notes = maturities(day).select("fund", "note", "note_zh")
    return (
        supervised(day)
        .join(notes, "fund", "left")
        .select(
            "fund",
            security="fund",
            counts=pl.lit("fund"),
            type=pl.lit("fund_itself"),
            value="total_assets",
            dealt="assets_dealt",
            unknown=pl.coalesce("unknown", "note"),
            unknown_zh=pl.coalesce("unknown_zh", "note_zh"),
        )
    )
