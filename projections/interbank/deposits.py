"""Time deposits. `deposit:<id>` holds the principal, and interest is booked when it is paid."""

from decimal import Decimal
from fractions import Fraction
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.funding.flows import FLOW, expects_cash
from projections.interbank.settling import on_working_days
from projections.ledger.accounts import INCOME
from projections.ledger.dues import DUE, falls_due
from projections.ledger.journal import ENTRY, books
from projections.projection import carried, derived
from projections.repo.interest import interest
from settlement.domain import money
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.tables.interbank import DEPOSIT_RECEIPTS, DEPOSITS

DEPOSIT: Final = "deposit"
ACCOUNT: Final = pl.format("deposit:{}", "deposit_id")

OPEN_DEPOSIT: Final[Columns] = {
    "fund": pl.String,
    "repayment_date": pl.Date,  # the end date, or the next statutory working day
    "deposit_id": pl.String,
    "principal": money.AMOUNT,  # what has not been withdrawn
    "rate": money.PRICE,  # in percent
    "start_date": pl.Date,  # interest runs from this day
    "end_date": pl.Date,  # ... up to this one, which does not count
    "year_days": pl.Int64,
    "interest": money.AMOUNT,  # on that principal, for the whole term
    "interest_paid": money.AMOUNT,  # the part of it that has come already
    "counterparty": pl.String,
    "withdrawable": pl.Boolean,
}

_KEY: Final = ["fund", "deposit_id"]
_STILL_TO_EARN: Final = pl.col("interest") - pl.col("interest_paid")


@carried("open_deposits", empty(OPEN_DEPOSIT))
def open_deposits(day: Day) -> pl.DataFrame:
    deposits = _after_receipts(day)
    if deposits.is_empty():
        return deposits
    return deposits.filter(pl.col("repayment_date") > day.date).sort(list(OPEN_DEPOSIT))


@falls_due
def placed_and_repaid(day: Day) -> pl.DataFrame:
    placed, repaid = day.rows(DEPOSITS), _repaid(day)
    if placed.is_empty() and repaid.is_empty():
        return empty(DUE)
    common = {"kind": pl.lit(DEPOSIT), "account": ACCOUNT, "settle_date": pl.lit(day.date)}
    parts = [
        placed.with_columns(**common, item="deposit_id", amount=-pl.col("principal")),
        repaid.with_columns(
            **common,
            item=pl.format("{} repaid", "deposit_id"),
            amount=pl.col("principal") + pl.col("interest"),
        ),
    ]
    return stack(parts, DUE)


@books()
def deposit_interest(day: Day) -> pl.DataFrame:
    repaid = _repaid(day)
    if repaid.is_empty():
        return empty(ENTRY)
    return repaid.filter(pl.col("interest") != 0).with_columns(
        at=pl.lit(day.at(day.hour("final_settlement"))),
        kind=pl.lit("deposit_interest"),
        account=ACCOUNT,
        contra=pl.lit(INCOME),
        unit=pl.lit(money.YUAN),
        amount="interest",
        reference="deposit_id",
    )


@expects_cash
def maturities(day: Day) -> pl.DataFrame:
    deposits = open_deposits(day)
    if deposits.is_empty():
        return empty(FLOW)
    amount = pl.col("principal") + _STILL_TO_EARN
    return deposits.select("fund", kind=pl.lit(DEPOSIT), date="repayment_date", amount=amount)


@derived
def _repaid(day: Day) -> pl.DataFrame:
    """What the banks are listed as paying today, and what is left of the deposits that mature."""
    deposits, receipts = _after_receipts(day), day.rows(DEPOSIT_RECEIPTS)
    if deposits.is_empty():
        return receipts
    matured = deposits.filter(pl.col("repayment_date") <= day.date)
    return stack(
        [receipts, matured.with_columns(interest=_STILL_TO_EARN)], DEPOSIT_RECEIPTS.stored_schema
    )


@derived
def _after_receipts(day: Day) -> pl.DataFrame:
    deposits = stack([open_deposits.before(day), _placed(day)], OPEN_DEPOSIT)
    receipts = day.rows(DEPOSIT_RECEIPTS)
    if receipts.is_empty():
        return deposits
    touched = {
        (row["fund"], row["deposit_id"]): row
        for row in deposits.join(receipts, _KEY, "semi").iter_rows(named=True)
    }
    for receipt in receipts.sort("day").iter_rows(named=True):
        if deposit := touched.get((receipt["fund"], receipt["deposit_id"])):
            _receive(deposit, receipt["principal"], receipt["interest"])
    left = frame((each for each in touched.values() if each["principal"] > 0), OPEN_DEPOSIT)
    return pl.concat([deposits.join(receipts, _KEY, "anti"), left])


def _receive(deposit: dict[str, Any], principal: Decimal, interest: Decimal) -> None:
    """Interest alone is paid ahead on the whole deposit. A withdrawal ends its share of it."""
    if principal == 0:
        deposit["interest_paid"] += interest
    elif deposit["principal"] > 0:
        staying = 1 - Fraction(principal) / Fraction(deposit["principal"])
        for figure in ("principal", "interest", "interest_paid"):
            deposit[figure] = money.half_up(Fraction(deposit[figure]) * staying)


def _placed(day: Day) -> pl.DataFrame:
    placed = day.rows(DEPOSITS)
    if placed.is_empty():
        return placed
    term = (pl.col("end_date") - pl.col("day")).dt.total_days()
    return placed.with_columns(
        pl.col("year_days").fill_null(int(day.figure("deposit_interest_days"))),
        start_date="day",
        repayment_date=on_working_days(day, placed, "end_date"),
        interest_paid=money.lit(0),
    ).with_columns(pl.col("interest").fill_null(interest(term, pl.col("year_days"))))
