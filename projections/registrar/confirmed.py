"""The day's confirmations, each with its fund and class, its cash, and the day that is due."""

from collections.abc import Mapping
from datetime import date
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.projection import derived, kept
from settlement.domain import money
from settlement.domain.frames import Columns, conform, empty, frame
from settlement.domain.money import AMOUNT
from settlement.domain.names import UNASSIGNED
from settlement.domain.tables import registrar as business
from settlement.domain.tables.registrar import CONFIRMATIONS
from settlement.domain.terms.registrar import RegistrarTerms

CONFIRMED: Final[Columns] = {**CONFIRMATIONS.stored_schema, "cash": AMOUNT, "share_change": AMOUNT}

FLOW: Final[Columns] = {
    "fund": pl.String,
    "share_class": pl.String,
    "business": pl.String,
    "channel": pl.String,
    "apply_date": pl.Date,
    "settle_date": pl.Date,  # null where no money moves
    "count": pl.Int64,
    "amount": AMOUNT,  # before fees, and unsigned
    "fee": AMOUNT,
    "cash": AMOUNT,  # the change in the class's net assets
    "shares": AMOUNT,  # the change in its shares
    "position": pl.Int64,
    "row": pl.Int64,
}
_FLOW_KEY: Final = list(FLOW)[:6]
_CLASS: Final[Columns] = dict.fromkeys(["fund_code", "own_fund", "own_class"], pl.String)


def terms_of(day: Day, fund: str) -> RegistrarTerms:
    known = day.terms.funds.get(fund)
    return known.terms(RegistrarTerms) if known else RegistrarTerms()


def with_class(day: Day, rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `fund` and `share_class` by `fund_code`. An unknown code is a class of `unassigned`."""
    given = [pl.col(n) if n in rows.columns else pl.lit(None) for n in ("fund", "share_class")]
    return (
        rows.join(_classes(day), on="fund_code", how="left", maintain_order="left")
        .with_columns(
            fund=pl.coalesce(given[0], "own_fund", pl.lit(UNASSIGNED)),
            share_class=pl.coalesce(given[1], "own_class", "fund_code"),
        )
        .drop("own_fund", "own_class")
    )


@derived
def confirmed(day: Day) -> pl.DataFrame:
    rows = day.rows(CONFIRMATIONS)
    if rows.is_empty():
        return empty(CONFIRMED)
    rows = _once(with_class(day, rows.filter(pl.col("business") != business.REFUSED)))
    kind = pl.col("business")
    rows = _with_channel(day, rows).with_columns(
        cash=pl.when(kind.is_in(business.MONEY_IN))
        .then(pl.col("amount") - pl.col("fee"))
        .when(kind.is_in(business.MONEY_OUT))
        .then(pl.col("fee_to_fund") - pl.col("amount"))
        .otherwise(money.lit(0)),
        share_change=pl.when(kind.is_in(business.SHARES_IN))
        .then("shares")
        .when(kind.is_in(business.SHARES_OUT))
        .then(-pl.col("shares"))
        .otherwise(money.lit(0)),
    )
    return conform(_with_settle_date(day, rows), CONFIRMED)


@kept
def flows(day: Day) -> pl.DataFrame:
    """The day's capital flows and share changes, by fund, class, business and dates."""
    rows = confirmed(day)
    if rows.is_empty():
        return empty(FLOW)
    totals = rows.group_by(_FLOW_KEY).agg(
        pl.col("amount", "fee", "cash").sum(),
        pl.when(pl.len() == 1).then(pl.col("position", "row").first()),
        count=pl.len(),
        shares=pl.col("share_change").sum(),
    )
    return conform(totals, FLOW).sort(_FLOW_KEY)


@derived
def _classes(day: Day) -> pl.DataFrame:
    classes = {
        code: {"fund_code": code, "own_fund": fund.code, "own_class": name}
        for fund in day.terms.funds.values()
        for name, code in fund.identity.share_classes.items()
    }
    return frame(classes.values(), _CLASS)


def _once(rows: pl.DataFrame) -> pl.DataFrame:
    """One confirmation can be in a 04 file, a 06 file and a table. The fuller source wins."""
    sources = rows.select("fund", "share_class", "source").unique()
    if not sources.select("fund", "share_class").is_duplicated().any():
        return rows
    serial = pl.col("serial").str.strip_chars_start("0")
    # A table's row also stands in for one whose business is not understood, such as a 136.
    not_understood = pl.col("business") == business.NOT_UNDERSTOOD
    rows = rows.filter(~not_understood | not_understood.all().over("fund", "share_class", serial))
    return rows.sort(pl.col("fund_code").is_not_null(), "source", descending=True).filter(
        pl.col("source") == pl.col("source").first().over("fund", "share_class", "business", serial)
    )


def _with_channel(day: Day, rows: pl.DataFrame) -> pl.DataFrame:
    direct = [
        {"fund": fund, "distributor": code, "own": "direct"}
        for fund in rows["fund"].unique()
        for code in set(terms_of(day, fund).direct_distributors)
    ]
    known = frame(direct, dict.fromkeys(["fund", "distributor", "own"], pl.String))
    return rows.join(known, on=["fund", "distributor"], how="left").with_columns(
        channel=pl.coalesce("channel", "own", pl.lit("agency"))
    )


def _with_settle_date(day: Day, rows: pl.DataFrame) -> pl.DataFrame:
    key = ["fund", "business", "channel", "apply_date", "settle_date"]
    kinds = rows.filter(pl.col("cash") != 0).select(key).unique()
    due = pl.Series("due", [_settles_on(day, kind) for kind in kinds.to_dicts()], pl.Date)
    return rows.join(kinds.with_columns(due), on=key, how="left", nulls_equal=True).with_columns(
        settle_date="due"
    )


def _settles_on(day: Day, row: Mapping[str, Any]) -> date:
    """The agreement's lag from the application, and never before the confirmation."""
    terms = terms_of(day, row["fund"])
    match row["business"], row["channel"]:
        case "subscription", "direct":
            lag = terms.direct_subscription_lag
        case "subscription", _:
            lag = terms.agency_subscription_lag
        case "redemption", _:
            lag = terms.redemption_lag
        case "dividend", _:
            lag = terms.dividend_lag
        case _:
            lag = terms.switch_lag
    due: date = row["settle_date"] or day.trading.shift(row["apply_date"], lag)
    return day.trading.on_or_after(max(due, day.date))
