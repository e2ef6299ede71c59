"""Whether the pledges cover the borrowing, and what a shortfall (欠库) costs (annex art. 21)."""

from collections.abc import Iterator
from datetime import datetime
from typing import Final

import polars as pl

from projections.clearing.owners import with_fund
from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.ledger.debits import MAINLAND
from projections.projection import carried
from projections.repo.legs import BORROW
from projections.repo.pool import IS_STANDARD_BOND, MARKET, came, pledge_pool, pledge_rows
from projections.repo.positions import open_repos
from settlement.domain import money
from settlement.domain.frames import Columns, conform, empty, stack
from settlement.domain.tables.csdc import BOND_FIGURES, ENCUMBRANCES

FACE_VALUE: Final = 100

RATIO: Final[Columns] = {
    "security": pl.String,
    "applies_on": pl.Date,
    "conversion_ratio": money.PRICE,
}
COVER: Final[Columns] = {
    "fund": pl.String,
    "market": pl.String,
    "borrowed": money.AMOUNT,
    "pledged": money.AMOUNT,  # at face value
    "standard_bonds": money.AMOUNT,
    "shortfall": money.AMOUNT,
    "shortfall_ahead": money.AMOUNT,  # at the latest ratios that are announced
    "short_since": pl.Date,
    "days_short": pl.Int64,  # trading days running
    "exact_penalty": money.PRICE,  # each day's at that day's rate, to be rounded once
    "penalty": money.AMOUNT,
    "unknown": pl.String,
    "unknown_zh": pl.String,
}

_KEY: Final = ["fund", "market"]
_NOTHING: Final = money.lit(0)


@carried("conversion_ratios", empty(RATIO))
def conversion_ratios(day: Day) -> pl.DataFrame:
    """Each bond's ratio in force, and those announced for later days."""
    rows = day.rows(BOND_FIGURES)
    if rows.is_empty():
        return conversion_ratios.before(day)
    key, applies = ["security", "applies_on"], pl.col("applies_on")
    new = (
        rows.drop_nulls("conversion_ratio")
        .group_by("day", "security", applies_on=pl.coalesce(applies, "day"))
        .agg(pl.col("conversion_ratio").max())
        .sort("day")
    )
    known = stack([conversion_ratios.before(day), new], RATIO).unique(key, keep="last")
    in_force = applies.filter(applies <= day.date).max().over("security")
    return known.filter(in_force.is_null() | (applies >= in_force)).sort(key)


@carried("pledge_cover", empty(COVER))
def pledge_cover(day: Day) -> pl.DataFrame:
    """Each fund and market with borrowing or pledges, as CSDC sees it at a trading day's end."""
    before = pledge_cover.before(day)
    if not day.is_over or (before.is_empty() and not day.is_trading):
        return before
    cover = _counted(day, before) if day.is_trading else before
    if cover.is_empty():
        return cover
    bears = pl.when(pl.col("days_short") > 1).then("shortfall").fill_null(_NOTHING)
    rate = money.lit(day.figure("pledge_penalty_per_day"), money.PRICE)
    exact = pl.col("exact_penalty") + money.times(bears, rate, money.PRICE.scale)
    return cover.with_columns(exact_penalty=exact, penalty=money.rounded(exact))


@sets_deadlines
def make_good(day: Day) -> Iterator[Deadline]:
    short = pledge_cover(day).filter(pl.col("days_short") > 0)
    for fund, market, since, amount in short["fund", "market", "short_since", "shortfall"].rows():
        yield Deadline(
            datetime.combine(day.trading.shift(since, 1), day.hour("pledge_top_up_by")),
            fund,
            "manager",
            "pledge_shortfall",
            f"Pledge more bonds in {market}, or instruct cash collateral",
            "annex art. 21",
            "CSDC debits the shortfall, and charges a penalty from the second day running",
            amount,
            f"在 {market} 补券，或发送现金担保品划款指令",
            "中国结算欠库扣款；连续欠库的，自第二日起计收违约金",
        )


def _counted(day: Day, before: pl.DataFrame) -> pl.DataFrame:
    """A shortfall that is unknown today neither lengthens a run nor ends it."""
    running = before.filter(pl.col("days_short") > 0)
    today = _measured(day, running)
    if today.is_empty():
        return empty(COVER)
    is_short, days = pl.col("shortfall") > 0, pl.col("days_short").fill_null(0)
    is_covered = pl.col("shortfall") == 0
    rows = today.join(running[*_KEY, "short_since", "days_short", "exact_penalty"], _KEY, "left")
    rows = rows.with_columns(
        pl.col("exact_penalty").fill_null(_NOTHING),
        days_short=pl.when(is_short).then(days + 1).when(is_covered).then(0).otherwise(days),
    ).with_columns(short_since=pl.when(days > 0).then(pl.col("short_since").fill_null(day.date)))
    return conform(rows, COVER).sort(_KEY)


def _measured(day: Day, running: pl.DataFrame) -> pl.DataFrame:
    repos, pool = open_repos(day), pledge_pool(day)
    if repos.is_empty() and pool.is_empty() and running.is_empty():
        return empty(COVER)
    borrowing = repos.filter(direction=BORROW).select(*_KEY, borrowed="principal")
    borrowed, pledged = pl.col("borrowed"), pl.col("pledged")
    # With no pledge on record, only CSDC's own list can say that there is none.
    none_pledged = (borrowed == 0) | ((pl.col("market") == "SH") & came(day, ENCUMBRANCES))
    standard = pl.coalesce(
        "converted",
        pl.col("unused") + borrowed,
        pl.when(pledged.is_null() & none_pledged).then(_NOTHING),
    )

    def lacking(standard_bonds: pl.Expr) -> pl.Expr:
        short = (borrowed - standard_bonds).clip(_NOTHING)
        return pl.when(borrowed == 0).then(_NOTHING).otherwise(short)

    def why(no_pledges: str, no_ratio: str) -> pl.Expr:
        reason = pl.when(pledged.is_null()).then(pl.lit(no_pledges))
        return pl.when(standard.is_null()).then(reason.otherwise(pl.format(no_ratio, "unrated")))

    return (
        stack([borrowing, running.select(_KEY)], COVER)
        .group_by(_KEY)
        .agg(borrowed.sum())
        .join(_converted(day, pool), _KEY, "full", coalesce=True)
        .join(_unused(day), _KEY, "left")
        .with_columns(borrowed.fill_null(_NOTHING))
        .with_columns(
            standard_bonds=standard,
            shortfall=lacking(standard),
            shortfall_ahead=lacking(pl.coalesce("ahead", standard)),
            unknown=why("no pledges are on record", "no conversion ratio for {}"),
            unknown_zh=why("缺质押券记录", "缺 {} 的折算率"),
        )
    )


def _converted(day: Day, pool: pl.DataFrame) -> pl.DataFrame:
    ratio, face = pl.col("conversion_ratio"), pl.col("quantity") * FACE_VALUE
    in_force = ratio.filter(pl.col("applies_on") <= day.date).last().fill_null(ratio.first())
    ratios = conversion_ratios(day).group_by("security").agg(now=in_force, ahead=ratio.last())

    def at(ratios: str) -> pl.Expr:
        known = pl.col(ratios).null_count() == 0
        return pl.when(known).then(money.times(face, pl.col(ratios)).sum())

    return (
        pool.filter(MARKET.is_in(MAINLAND))
        .join(ratios, "security", "left")
        .group_by("fund", market=MARKET)
        .agg(
            pledged=face.sum(),
            converted=at("now"),
            ahead=at("ahead"),
            unrated=pl.col("security").filter(pl.col("now").is_null()).min(),
        )
    )


def _unused(day: Day) -> pl.DataFrame:
    """CSDC's own figure for the standard bonds that are left, for when a ratio is lacking."""
    columns: Columns = {"fund": pl.String, "market": pl.String, "quantity": money.AMOUNT}
    parts = [with_fund(day, day.rows(ENCUMBRANCES).filter(kind="standard_bonds"))]
    if (rows := pledge_rows(day)).height:
        balance = pl.when(side="sell").then(-pl.col("traded")).otherwise("traded")
        stated = rows.filter(IS_STANDARD_BOND, business="notice")
        parts.append(stated.with_columns(quantity=balance))
    return stack(parts, columns).group_by(_KEY).agg(unused=pl.col("quantity").sum() * FACE_VALUE)
