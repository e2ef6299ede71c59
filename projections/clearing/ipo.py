"""New issues. What a fund has paid for is held under its listed code, apart until it is registered.

Shanghai takes the payment under an allotment code (730938), and registers the listed one (600938).
"""

from typing import Final

import polars as pl

from projections.clearing.movements import booked_movements
from projections.clearing.owners import with_fund
from projections.clearing.rows import IS_BOOKED, NEW_ISSUE, other_rows
from projections.day import Day
from projections.ledger.accounts import HELD, INVESTMENTS
from projections.ledger.balances import balances
from projections.ledger.journal import ENTRY, after_opening, books
from projections.projection import carried, derived
from projections.reconciliation.plugins import held_elsewhere, other_names
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.money import AMOUNT, PRICE
from settlement.domain.tables.csdc import HOLDINGS

ALLOTTED: Final = f"{HELD}:allotted"
IS_ALLOTMENT_CODE: Final = pl.col("security").str.contains(r"^7[0-9]{5}\.SH$")
LISTED_CODE: Final = pl.coalesce(pl.when(IS_ALLOTMENT_CODE).then("other_security"), "security")

ALLOTMENT: Final[Columns] = {
    "fund": pl.String,
    "security": pl.String,  # the listed code
    "allotment_code": pl.String,
    "market": pl.String,
    "quantity": AMOUNT,
    "price": PRICE,
    "paid_on": pl.Date,
}
_ROW: Final[Columns] = {
    **dict.fromkeys(["fund", "market", "business", "security", "other_security"], pl.String),
    **dict.fromkeys(["quantity", "net"], AMOUNT),
    "price": PRICE,
    **dict.fromkeys(["position", "row"], pl.Int64),
}
_KEY: Final = ["fund", "security"]
_IS_PAYMENT: Final = (
    (pl.col("business") == "ipo") & (pl.col("net") < 0) & (pl.col("quantity") > 0)
).fill_null(False)


@carried("allotments", empty(ALLOTMENT), by_fund=True)
def allotments(day: Day) -> pl.DataFrame:
    """Paid for, and not yet registered under the listed code: what `held:allotted` holds."""
    waiting = _waiting(day)
    if _is_quiet(day):
        return waiting
    return waiting.join(_registered(day), _KEY, "anti").sort(list(ALLOTMENT))


@books()
def new_issues(day: Day) -> pl.DataFrame:
    if _is_quiet(day):
        return empty(ENTRY)
    waiting = _waiting(day)
    paid = _payments(day).with_columns(kind=pl.lit("ipo"), account=pl.lit(ALLOTTED))
    others = _others(day).with_columns(kind="business", account=pl.lit(HELD))
    # Registration brings what was paid for already, so only a difference is new.
    arrived = waiting.join(_registered(day), _KEY, "semi").with_columns(kind=pl.lit("listing"))
    counted = arrived.join(_credited(day), _KEY, "semi").with_columns(account=pl.lit(ALLOTTED))
    released = arrived.join(_credited(day), _KEY, "anti").with_columns(
        account=pl.lit(HELD), contra=pl.lit(ALLOTTED)
    )
    parts = [paid, others, counted.with_columns(-pl.col("quantity")), released]
    moves = [part.with_columns(unit="security", amount="quantity") for part in parts]
    return stack(moves, ENTRY).with_columns(
        pl.col("contra").fill_null(INVESTMENTS), at=pl.lit(day.at(day.hour("market_close")))
    )


def _is_quiet(day: Day) -> bool:
    """No row is about a new issue, and no holdings file shows one that waits."""
    waiting = allotments.before(day)
    return _rows(day).is_empty() and (
        waiting.is_empty() or day.rows(HOLDINGS, "security").join(waiting, "security").is_empty()
    )


@derived
def _rows(day: Day) -> pl.DataFrame:
    parts = [
        rows.select(name for name in _ROW if name in rows.columns).filter(
            pl.col("business").is_in(NEW_ISSUE), pl.col("quantity") != 0
        )
        for rows in (other_rows(day).filter(IS_BOOKED), booked_movements(day))
        if rows.height
    ]
    rows = stack(parts, _ROW)
    return after_opening(day, rows.drop_nulls("security")) if rows.height else rows


@derived
def _payments(day: Day) -> pl.DataFrame:
    return (
        _rows(day)
        .filter(_IS_PAYMENT)
        .with_columns(
            allotment_code="security",
            security=LISTED_CODE,
            paid_on=pl.lit(day.date),
        )
    )


@derived
def _waiting(day: Day) -> pl.DataFrame:
    before = allotments.before(day)
    return stack([before, _payments(day)], ALLOTMENT) if _rows(day).height else before


@derived
def _others(day: Day) -> pl.DataFrame:
    """A move under an allotment code counts only where the books hold that code."""
    rows = _rows(day).filter(~_IS_PAYMENT)
    if rows.is_empty():
        return rows
    held = balances.before(day).filter(account=HELD).select("fund", security="unit")
    leaving = rows.filter(IS_ALLOTMENT_CODE, pl.col("quantity") < 0).join(held, _KEY, "semi")
    return pl.concat([rows.filter(~IS_ALLOTMENT_CODE), leaving])


@derived
def _credited(day: Day) -> pl.DataFrame:
    """Where a payment named no listed code, the allotment ends when its own code is taken away."""
    totals = _others(day).group_by(_KEY).agg(pl.col("quantity").sum())
    taken = _rows(day).filter(IS_ALLOTMENT_CODE, pl.col("quantity") < 0)
    return pl.concat([totals.filter(pl.col("quantity") > 0).select(_KEY), taken.select(_KEY)])


@derived
def _registered(day: Day) -> pl.DataFrame:
    """CSDC has credited the listed code, or shows it in the fund's account."""
    listed = _waiting(day).filter(~IS_ALLOTMENT_CODE)["security"]
    return pl.concat([_credited(day), _shown(day, listed)])


def _shown(day: Day, codes: pl.Series) -> pl.DataFrame:
    holdings = day.rows(HOLDINGS, "market", "account", "security", "quantity")
    shown = holdings.filter(pl.col("security").is_in(codes.implode()), pl.col("quantity") > 0)
    return with_fund(day, shown).select(_KEY)


@other_names
def allotment_codes(day: Day) -> pl.DataFrame:
    """Also on the day of registration, when the manager may still use the allotment's code."""
    waiting = _waiting(day)
    return waiting.rename({"allotment_code": "name"}) if waiting.height else waiting


@held_elsewhere
def not_yet_shown(day: Day) -> pl.DataFrame:
    """Where the holdings file has no line for an allotment, its payment is CSDC's word for it."""
    waiting = allotments(day)
    if waiting.is_empty():
        return waiting
    shown = _shown(day, waiting["allotment_code"]).rename({"security": "allotment_code"})
    return waiting.join(shown, ["fund", "allotment_code"], "anti")
