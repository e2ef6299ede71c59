"""Balances: yesterday's, plus today's entries. The invariants are checked on every run."""

from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import BANK, HELD, NOMINAL, SHARES, is_security, is_under
from projections.ledger.journal import ENTRY, entries, itemised_entries, postings
from projections.ledger.opening import opening_entries
from projections.projection import carried, derived, kept_by_fund
from settlement.domain import money
from settlement.domain.errors import OutOfBalance
from settlement.domain.frames import Columns, empty, stack

BALANCE: Final[Columns] = {
    "fund": pl.String,
    "account": pl.String,
    "unit": pl.String,
    "balance": money.AMOUNT,
}
_KEY: Final = ("fund", "account", "unit")


def journal(day: Day) -> pl.LazyFrame:
    """Every entry of the day, one by one."""
    return pl.concat([opening_entries(day).lazy(), itemised_entries(day)])


@carried("balances", empty(BALANCE), by_fund=True)
def balances(day: Day) -> pl.DataFrame:
    """Every account that is not zero, in no particular order."""
    opening, today = balances.before(day), stack([opening_entries(day), entries(day)], ENTRY)
    if today.is_empty():
        return opening
    sides = [
        opening.lazy(),
        today.lazy().select(*_KEY, balance="amount"),
        today.lazy().select("fund", account="contra", unit="unit", balance=-pl.col("amount")),
    ]
    summed = pl.concat(sides).group_by(_KEY).agg(pl.col("balance").sum())
    closing = summed.filter(pl.col("balance") != 0).collect()
    _check(day, opening, today, closing)
    return closing


@derived
def holdings(day: Day) -> pl.DataFrame:
    """`fund, security, quantity`, by trade date, wherever the securities are kept; no zeros."""
    return holdings_in(balances(day))


def holdings_in(balances: pl.DataFrame) -> pl.DataFrame:
    return (
        balances.filter(pl.col("account").str.starts_with(HELD))
        .group_by("fund", security="unit")
        .agg(quantity=pl.col("balance").sum())
        .filter(pl.col("quantity") != 0)
    )


@derived
def cash(day: Day) -> pl.DataFrame:
    """What each fund has, is owed and owes in money."""
    rest = balances(day).filter(~pl.col("account").str.starts_with(HELD))
    return rest.filter(~is_under(*NOMINAL, SHARES), ~is_security("unit"))


def bank_balances(balances: pl.DataFrame) -> dict[str, Decimal]:
    """Yuan at the bank, for each fund that has any."""
    return dict(balances.filter(account=BANK, unit=money.YUAN).select("fund", "balance").rows())


@kept_by_fund
def bank_postings(day: Day) -> pl.DataFrame:
    """The book's side of the day's bank statements, in the order of their moments."""
    return postings(entries(day), BANK).sort(list(ENTRY))


def _check(day: Day, opening: pl.DataFrame, today: pl.DataFrame, closing: pl.DataFrame) -> None:
    # A sum with a random weight for each fund and unit is zero if each of theirs is, and quicker.
    weight = (pl.col("fund").hash(1) ^ pl.col("unit").hash(2)) | 1
    fen = pl.col("balance").to_physical().cast(pl.UInt64, wrap_numerical=True)
    if closing.lazy().select((weight * fen).sum()).collect().item():
        trial = closing.group_by("fund", "unit").agg(pl.col("balance").sum())
        fund, unit, rest = trial.filter(pl.col("balance") != 0).row(0)
        raise OutOfBalance(f"{day.date}: {fund}'s postings in {unit} sum to {rest}, not zero")
    # Worked out again by another road, for the account that pays real money.
    before, after = (rows.filter(account=BANK)["balance"].sum() for rows in (opening, closing))
    moved = postings(today, BANK)["amount"].sum()
    if Decimal(before) + Decimal(moved) != after:
        raise OutOfBalance(f"{day.date}: at the bank, {before} plus {moved} is not {after}")
