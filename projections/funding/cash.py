"""The cash that a fund can count on."""

from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import BANK, OVERDRAFT, REGISTRAR
from projections.ledger.balances import balances, bank_postings
from projections.ledger.debits import GUARANTEED
from projections.ledger.dues import open_dues
from projections.projection import carried, derived
from settlement.domain import money
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.tables.books import BANK_LINES

_UNSEEN: Final[Columns] = {
    "fund": pl.String,
    "registrar": money.AMOUNT,  # receipts that no statement has shown yet
    "left_out": money.AMOUNT,
    "lacking": money.AMOUNT,  # the part of that which the last statement showed not to be there
}
_NOTHING: Final = money.lit(0)


@derived
def bank_lines(day: Day) -> pl.DataFrame:
    """The day's bank lines in yuan, with their funds."""
    lines = day.rows(BANK_LINES)
    if lines.is_empty():
        return empty({**BANK_LINES.stored_schema, "fund": pl.String})
    owners = pl.DataFrame(
        [(fund.identity.bank_account, code) for code, fund in day.funds.items()],
        schema={"bank_account": pl.String, "fund": pl.String},
        orient="row",
    )
    in_yuan = pl.col("currency").fill_null(money.YUAN) == money.YUAN
    return lines.filter(in_yuan).join(owners, on="bank_account").sort("fund", "line", "position")


def statement_lines(day: Day) -> pl.DataFrame:
    """A statement's balance speaks only when its day is over."""
    return bank_lines(day) if day.is_over else bank_lines(day).clear()


@carried("unseen_at_bank", empty(_UNSEEN), by_fund=True)
def unseen_at_bank(day: Day) -> pl.DataFrame:
    """What the book has at the bank, and the bank has not been seen to have."""
    before, lines = unseen_at_bank.before(day), statement_lines(day)
    came = bank_postings(day).filter(pl.col("amount") > 0, kind=REGISTRAR, unit=money.YUAN)
    if before.is_empty() and came.is_empty() and lines.is_empty():
        return before
    if day.is_over and day.is_trading:
        before = before.with_columns(left_out="registrar", lacking=_NOTHING)
    came = came.select("fund", registrar="amount", left_out="amount")
    # A bank may show the custodian's advance as a negative balance. It is owed only once.
    advanced = pl.max_horizontal("balance_overdrawn", "stated").clip(upper_bound=_NOTHING)
    lower_by = (pl.col("balance") + advanced - pl.col("stated")).clip(_NOTHING)
    stated = (
        lines.drop_nulls("balance")
        .group_by("fund")
        .agg(stated=pl.col("balance").last())
        .pipe(_with_bank_and_overdraft, day)
        .select("fund", lower_by=lower_by)
    )
    return (
        stack([before, came], _UNSEEN)
        .group_by("fund")
        .sum()
        .join(stated, on="fund", how="full", coalesce=True)
        .select(
            "fund",
            registrar=pl.min_horizontal(pl.col("registrar").fill_null(_NOTHING), "lower_by"),
            left_out=pl.coalesce("lower_by", "left_out"),
            lacking=pl.coalesce("lower_by", "lacking"),
        )
        .filter(pl.col("left_out") != 0)
        .sort("fund")
    )


@derived
def cash_at_hand(day: Day) -> pl.DataFrame:
    """`fund, cash, left_out, overdraft`. Without opening balances a fund's cash is unknown.

    `cash` is the book's bank balance, or the statement's where that is lower. Without the day's
    statement, the registrar's money that the bank has not shown is left out. It can be negative.
    """
    funds = pl.DataFrame(
        [(code, code in day.standing.opened) for code in day.funds],
        schema={"fund": pl.String, "opened": pl.Boolean},
        orient="row",
    )
    return (
        _with_bank_and_overdraft(funds, day)
        .join(unseen_at_bank(day), on="fund", how="left")
        .with_columns(pl.col("left_out").fill_null(_NOTHING))
        .select(
            "fund",
            cash=pl.when("opened").then(pl.col("balance") - pl.col("left_out")),
            left_out="left_out",
            overdraft=-pl.col("balance_overdrawn"),
        )
    )


def uncommitted_cash(day: Day, fund: str) -> Decimal | None:
    """What the fund has at `day.now`, less its overdraft and every guaranteed debit to come.

    It reads the day's balances, so no booker may call it.
    """
    own = cash_at_hand(day).filter(fund=fund).drop_nulls("cash")
    if own.is_empty():
        return None
    cash, overdraft = own.select("cash", "overdraft").row(0)
    debits = guaranteed_payables(open_dues(day)).filter(fund=fund)["amount"].sum()
    return max(Decimal(cash - overdraft + debits), money.ZERO)


def guaranteed_payables(dues: pl.DataFrame) -> pl.DataFrame:
    """`fund, moves_at, amount`: each debit still to come. What moves together is set off."""
    return (
        dues.filter(pl.col("kind").is_in(GUARANTEED), through=BANK, currency=money.YUAN)
        .group_by("fund", "moves_at")
        .agg(pl.col("amount").sum())
        .filter(pl.col("amount") < 0)
        .sort("fund", "moves_at")
    )


def _with_bank_and_overdraft(funds: pl.DataFrame, day: Day) -> pl.DataFrame:
    return (
        funds.join(_in_account(day, BANK), on="fund", how="left")
        .join(_in_account(day, OVERDRAFT), on="fund", how="left", suffix="_overdrawn")
        .with_columns(pl.col("balance", "balance_overdrawn").fill_null(_NOTHING))
    )


def _in_account(day: Day, account: str) -> pl.DataFrame:
    return balances(day).filter(account=account, unit=money.YUAN).select("fund", "balance")
