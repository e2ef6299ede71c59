"""A sale beyond the holding: its proceeds are withheld until the securities come (art. 17)."""

from collections.abc import Iterator
from fractions import Fraction

import polars as pl

from projections.clearing.rows import trade_rows
from projections.day import Day
from projections.defaults.accounts import WITHHELD
from projections.defaults.money import Posting
from projections.defaults.working import Working, has_books, new_default
from projections.ledger.accounts import BANK, HELD
from projections.ledger.balances import balances, holdings
from projections.ledger.debits import MAINLAND
from settlement.domain.default import Default
from settlement.domain.money import ZERO, half_up


def new_short_sales(day: Day) -> Iterator[Default]:
    """The principal is the excess's share of the day's proceeds from that security."""
    below_zero = balances(day).filter(pl.col("balance") < 0)
    if not below_zero["account"].str.starts_with(HELD).any():
        return
    quantity = pl.col("quantity")
    overdrawn = holdings(day).filter(quantity < 0).rename({"quantity": "holding"})
    sales = (
        trade_rows(day)
        .filter(pl.col("market").is_in(MAINLAND))
        .join(overdrawn.lazy(), on=["fund", "security"])
        .group_by("fund", "security")
        .agg(
            oversold=pl.min_horizontal(-quantity.sum(), -pl.col("holding").first()),
            sold=-quantity.filter(quantity < 0).sum(),
            proceeds=pl.col("net").filter(quantity < 0).sum(),
            settle_date=pl.col("settle_date").max(),
        )
        .filter(pl.col("oversold") > 0, pl.col("proceeds") > 0)
        .sort("fund", "security")
        .collect()
    )
    closed = day.at(day.hour("market_close"))
    for fund, security, oversold, sold, proceeds, settle_date in sales.rows():
        if has_books(day, fund):
            default = new_default(day, fund, "securities", settle_date, closed)
            default.security, default.oversold, default.undelivered = security, oversold, oversold
            part = half_up(Fraction(proceeds) * Fraction(oversold) / Fraction(sold))
            default.principal = default.outstanding = part
            yield default


def deliver(work: Working) -> None:
    """What the holding has gained makes good the oldest sale first."""
    waiting = [default for default in work.defaults if default.undelivered]
    if not waiting:
        return
    totals = work.holdings().group_by("fund", "unit").agg(pl.col("balance").sum())
    lacking = {(f, s): -n for f, s, n in totals.filter(pl.col("balance") < 0).rows()}
    for default in reversed(waiting):
        key = (default.fund, default.security)
        default.undelivered = min(default.undelivered, lacking.get(key, ZERO))
        lacking[key] = lacking.get(key, ZERO) - default.undelivered
        share = Fraction(default.undelivered) / Fraction(default.oversold)
        default.outstanding = half_up(Fraction(default.principal) * share)
        default.end_if_paid(work.now)


def withhold(work: Working, fund: str) -> Iterator[Posting]:
    """At final settlement, hold back the price of what is undelivered, and release the rest."""
    for default in work.of_fund[fund]:
        due = default.kind == "securities" and default.settle_date <= work.day.date
        if due and (change := default.withheld - default.outstanding):
            default.withheld = default.outstanding
            market = str(default.security).rpartition(".")[2]
            work.book(fund, WITHHELD, BANK, WITHHELD, change, market=market, reference=default.id)
            yield Posting(fund, work.now, WITHHELD, change, market)
