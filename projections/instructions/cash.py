"""A fund's cash through one day, apart from its instructions and the payables that they pay."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

import polars as pl

from projections.day import Day
from projections.funding.cash import bank_lines, unseen_at_bank
from projections.instructions.booking import INSTRUCTION, PREPAID
from projections.ledger.accounts import BANK, OVERDRAFT, REGISTRAR, is_under
from projections.ledger.balances import balances
from projections.ledger.debits import GUARANTEED
from projections.ledger.dues import all_dues, settlements
from projections.ledger.journal import ENTRY, entries, postings
from projections.projection import derived
from settlement.domain.clock import end_of
from settlement.domain.frames import stack
from settlement.domain.money import YUAN, ZERO


@dataclass(frozen=True)
class Debit:
    kind: str
    at: datetime
    amount: Decimal


@dataclass
class Cash:
    opening: Decimal = ZERO
    """Less any overdraft, and less what the book has but the bank has not shown."""
    debits: list[Debit] = field(default_factory=list)
    """Guaranteed settlement and all else that needs no instruction. It has the first call."""
    arrivals: list[tuple[datetime, Decimal]] = field(default_factory=list)
    """Up to now."""
    awaited: list[Decimal] = field(default_factory=list)
    """Due from others by today, and not yet seen at the bank."""

    @property
    def debited(self) -> Decimal:
        return sum((debit.amount for debit in self.debits), ZERO)

    @property
    def arrived(self) -> Decimal:
        return sum((amount for _, amount in self.arrivals), ZERO)


@derived
def cash_by_fund(day: Day) -> dict[str, Cash]:
    """Only for funds that opened before today: the others' cash is unknown."""
    opened = day.standing.opened
    funds = {code: Cash() for code in day.funds if opened.get(code, day.date) < day.date}
    nobody = Cash()
    held = balances.before(day).filter(pl.col("account").is_in([BANK, OVERDRAFT]), unit=YUAN)
    for fund, balance in held.select("fund", "balance").rows():
        funds.get(fund, nobody).opening += balance
    for fund, left_out in unseen_at_bank.before(day).select("fund", "left_out").rows():
        funds.get(fund, nobody).opening -= left_out
        funds.get(fund, nobody).awaited.append(left_out)
    for fund, kind, at, amount, certain in (*_dues(day), *_other_movements(day)):
        cash = funds.get(fund, nobody)
        if amount < 0:
            cash.debits.append(Debit(kind, at, -amount))
        elif not certain:
            cash.awaited.append(amount)
        elif at <= day.now:
            cash.arrivals.append((at, amount))
    for fund, at, amount in _credits_at_bank(day):
        if amount in (cash := funds.get(fund, nobody)).awaited:
            cash.awaited.remove(amount)
            cash.arrivals.append((at, amount))
    return funds


def _dues(day: Day) -> list[tuple[str, str, datetime, Decimal, bool]]:
    """Today's. What the custodian credits from CSDC is certain, and other receipts are not."""
    guaranteed = pl.col("kind").is_in(GUARANTEED) & pl.col("item").is_null()
    payable = (pl.col("kind") == REGISTRAR) | pl.col("item").is_not_null()
    from_csdc = is_under("clearing", "reserve", "margin") & pl.col("market").ne_missing("IB")
    return (
        all_dues(day)
        .filter(pl.col("moves_at").dt.date() == day.date, through=BANK, currency=YUAN)
        .group_by("fund", "moves_at", alone=pl.when(~guaranteed).then(pl.struct("account", "item")))
        .agg(
            pl.col("kind").min(),
            pl.col("amount").sum(),
            certain=from_csdc.all(),
            payable=payable.all(),
        )
        .filter((pl.col("amount") > 0) | ((pl.col("amount") < 0) & ~pl.col("payable")))
        .select("fund", "kind", "moves_at", "amount", "certain")
        .sort(pl.all())
        .rows()
    )


def _other_movements(day: Day) -> list[tuple[str, str, datetime, Decimal, bool]]:
    """Those that are no due, such as a top-up. An overdraft and its repayment are no movement."""
    booked = entries(day)
    moves = [postings(booked, account) for account in (BANK, OVERDRAFT)]
    dues = postings(stack([settlements(day)], ENTRY), BANK).with_columns(-pl.col("amount"))
    return (
        stack([*moves, dues], ENTRY)
        .filter(~pl.col("kind").is_in([INSTRUCTION, PREPAID]), unit=YUAN)
        .group_by("fund", "at", "kind")
        .agg(pl.col("amount").sum())
        .filter(pl.col("amount") != 0)
        .group_by("fund", "at")
        .agg(pl.col("kind").min(), pl.col("amount").sum())
        .select("fund", "kind", "at", "amount", certain=pl.lit(True))
        .sort(pl.all())
        .rows()
    )


def _credits_at_bank(day: Day) -> Iterator[tuple[str, datetime, Decimal]]:
    """A line with no time says only that the money came by the end of the day."""
    credits = bank_lines(day).filter(pl.col("amount") > 0)
    for fund, hour, amount in credits.select("fund", "time", "amount").rows():
        if (at := end_of(day.date) if hour is None else day.at(hour)) <= day.now:
            yield fund, at, amount
