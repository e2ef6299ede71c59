"""What each fund put into each holding today, and what it took out."""

from typing import Final

import polars as pl

from projections.clearing.rows import IS_BOOKED, REPO, clearing_rows, totals_as_filed
from projections.day import Day
from projections.ledger.accounts import HELD, INCOME, INVESTMENTS
from projections.ledger.balances import journal
from projections.projection import derived
from projections.valuation.market_data import exchange_rates
from settlement.domain import money
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.money import AMOUNT
from settlement.domain.names import CONNECT_MARKETS
from settlement.domain.tables.interbank import INTERBANK_TRADES

KEY: Final = ["fund", "security"]

DEALING: Final[Columns] = {
    "fund": pl.String,
    "security": pl.String,
    "bought": AMOUNT,  # the quantity that came in, other than for nothing
    "free": AMOUNT,  # bonus shares and reinvested income
    "allotted": AMOUNT,  # the part of what was bought that is a new issue
    "paid": AMOUNT,  # unsigned, without fees, and with a bond's interest
    "received": AMOUNT,
    # The interest in those two where the trades show it; else null.
    "interest_paid": AMOUNT,
    "interest_received": AMOUNT,
    "earned": AMOUNT,  # dividends and coupons
}

_FREE: Final = ("bonus", "entitlement", "fund_reinvestment")
_AMOUNT: Final = pl.col("amount")


@derived
def dealings(day: Day) -> pl.DataFrame:
    # Entries that differ only in their size are alike to all that follows.
    alike = ["fund", "kind", "account", "contra", "unit", "reference"]
    entries = journal(day).group_by(*alike, gains=_AMOUNT > 0).agg(_AMOUNT.sum()).collect()
    if entries.is_empty():
        return empty(DEALING)
    found = [_quantities(entries), _money(day, entries), _costs_of_dealing(day), _interbank(day)]
    parts = stack(found, DEALING)
    interest = ["interest_paid", "interest_received"]
    return parts.group_by(KEY).agg(
        pl.exclude(interest).sum(), pl.col(interest).first(ignore_nulls=True)
    )


def _quantities(entries: pl.DataFrame) -> pl.DataFrame:
    came = entries.filter(
        _AMOUNT > 0,
        pl.col("account").str.starts_with(HELD),
        ~pl.col("contra").str.starts_with(HELD),
    )
    # Registration brings what the fund has paid for already.
    is_free = pl.col("kind").is_in(_FREE)
    return came.group_by("fund", security="unit").agg(
        bought=_AMOUNT.filter(~is_free, pl.col("kind") != "listing").sum(),
        free=_AMOUNT.filter(is_free).sum(),
        allotted=_AMOUNT.filter(kind="ipo").sum(),
    )


def _money(day: Day, entries: pl.DataFrame) -> pl.DataFrame:
    moved = entries.filter(
        pl.col("contra").is_in([INVESTMENTS, INCOME]),
        ~pl.col("account").str.starts_with(HELD),
        ~pl.col("kind").str.starts_with("repo"),
        pl.col("reference").str.contains(".", literal=True),
    )
    is_dealing = pl.col("contra") == INVESTMENTS
    totals = moved.group_by("fund", security="reference", currency="unit").agg(
        paid=-_AMOUNT.filter(is_dealing, _AMOUNT < 0).sum(),
        received=_AMOUNT.filter(is_dealing, _AMOUNT > 0).sum(),
        earned=_AMOUNT.filter(~is_dealing).sum(),
    )
    return _in_yuan(day, totals, "paid", "received", "earned")


def _costs_of_dealing(day: Day) -> pl.DataFrame:
    """CSDC's net holds its fees, which are an expense, and a bond's interest, which is no cost."""
    fees, pays = pl.col("fees"), pl.col("net") < 0
    rows = (
        clearing_rows(day)
        .filter(IS_BOOKED, ~pl.col("business").is_in(REPO))
        .filter(pl.col("quantity") != 0, pl.col("net") != 0)
    )
    if totals_as_filed(day)["market"].is_in(CONNECT_MARKETS).any():
        rows = rows.with_columns(pl.coalesce(money.times(fees, pl.col("exchange_rate")), fees))
    each_way = rows.group_by(*KEY, "currency", pays=pays).agg(fees.sum()).collect()
    if each_way.is_empty():
        return empty(DEALING)
    totals = each_way.group_by(*KEY, "currency").agg(
        paid=fees.filter("pays").sum(), received=-fees.filter(~pl.col("pays")).sum()
    )
    interest = (pl.col("net") - fees.fill_null(0)).abs() - money.times(
        pl.col("quantity").abs(), pl.col("clean_price")
    )
    bonds = rows.filter("is_bond", pl.col("clean_price") > 0).select(*KEY, "net", interest=interest)
    shown = _interest(bonds.collect(), pays)
    return stack([_in_yuan(day, totals, "paid", "received"), shown], DEALING)


def _interbank(day: Day) -> pl.DataFrame:
    trades = day.rows(INTERBANK_TRADES).filter(day=day.date)
    if trades.is_empty():
        return trades
    return _interest(trades.with_columns(interest="accrued_interest"), pl.col("side") == "buy")


def _interest(trades: pl.DataFrame, pays: pl.Expr) -> pl.DataFrame:
    return trades.group_by(KEY).agg(
        interest_paid=pl.when(pays.any()).then(pl.col("interest").filter(pays).sum()),
        interest_received=pl.when(~pays.all()).then(pl.col("interest").filter(~pays).sum()),
    )


def _in_yuan(day: Day, totals: pl.DataFrame, *figures: str) -> pl.DataFrame:
    """Only B shares settle in another currency. With no rate, they count as moved in kind."""
    if (totals["currency"] == money.YUAN).all():
        return totals
    return totals.join(exchange_rates(day), on="currency").with_columns(
        money.times(pl.col(figure), pl.col("central_parity")) for figure in figures
    )
