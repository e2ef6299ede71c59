"""What a default needs to know about T. It is worked out only when there is one."""

import polars as pl

from projections.clearing.rows import IS_GUARANTEED, other_rows, quantities
from projections.day import Day
from projections.prices import prices
from projections.projection import derived, kept, kept_by_fund
from settlement.domain.decisions.defaults import LockExempted
from settlement.domain.frames import frame
from settlement.domain.money import AMOUNT, lit
from settlement.domain.securities import Priced
from settlement.domain.tables.books import OPEN_ITEMS

MARKET_PRICE = pl.coalesce("close", "valuation")


@kept_by_fund
def net_bought(day: Day) -> pl.DataFrame:
    """`fund, market, account, security, quantity`: the securities that each account receives."""
    key = ["fund", "market", "account", "security"]
    bought = quantities(day).filter(IS_GUARANTEED).group_by(key).agg(pl.col("quantity").sum())
    return bought.filter(pl.col("quantity") > 0).drop_nulls().sort(key)


@kept
def repo_repayers(day: Day) -> set[tuple[str, str]]:
    """Each fund and market whose net includes the repayment of a repo."""
    repaid = other_rows(day).filter(IS_GUARANTEED, pl.col("net") < 0, business="repo_maturity")
    next_day = day.trading.shift(day.date, 1)
    opened = day.rows(OPEN_ITEMS).filter(pl.col("amount") < 0, kind="repo", settle_date=next_day)
    return {row for rows in (repaid, opened) for row in rows["fund", "market"].unique().rows()}


@derived
def lockable(day: Day) -> pl.DataFrame:
    """What is net-bought, split into `exempt` and the `quantity` that a lock can take."""
    exemptions = frame(
        (
            {"fund": made.decision.fund, "security": security, "exempt": quantity}
            for made in day.decisions(LockExempted)
            for security, quantity in made.decision.securities.items()
        ),
        {"fund": pl.String, "security": pl.String, "exempt": AMOUNT},
    )
    holding, quantity = ["fund", "security"], pl.col("quantity")
    left = pl.col("exempt").fill_null(lit(0)) - (quantity.cum_sum().over(holding) - quantity)
    return (
        net_bought(day)
        .join(exemptions.group_by(holding).sum(), on=holding, how="left", maintain_order="left")
        .with_columns(exempt=left.clip(lit(0), quantity))
        .with_columns(quantity=quantity - pl.col("exempt"))
    )


def usable_prices(day: Day, price: pl.Expr) -> pl.DataFrame:
    """`security, price`, without those that are stale or nil."""
    # Of a close and a valuation from different days, only the later counts.
    newest = pl.max_horizontal("close_date", "valuation_date")
    latest = (pl.when(pl.col(f"{k}_date") == newest).then(k) for k in ("close", "valuation"))
    known = (
        prices(day).filter(~pl.col("stale")).with_columns(latest).select("security", price=price)
    )
    return known.filter(pl.col("price") > 0)


@derived
def collateral_prices(day: Day) -> Priced:
    """The higher of the close and the third party's valuation (art. 18(1))."""
    return _priced(day, pl.max_horizontal("close", "valuation"))


@derived
def market_prices(day: Day) -> Priced:
    return _priced(day, MARKET_PRICE)


def closes(day: Day) -> Priced:
    return _priced(day, pl.col("close"))


def _priced(day: Day, price: pl.Expr) -> Priced:
    return Priced(day.date, dict(usable_prices(day, price).rows()))
