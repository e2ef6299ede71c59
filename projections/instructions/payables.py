"""Payments that the books already owe, and the executed instructions that are tied to them.

A due moves the bank by itself, so an instruction that is tied to it books nothing. The tie is
worked out and never stored: a due that is ingested after its payment still takes it over. One that
arises only on a later day finds the payment waiting for it, as a prepayment.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Final

import polars as pl

from projections.clearing.gross import gross_items
from projections.day import Day
from projections.instructions.ties import ONE_A_DAY, Key, Payable, Tie, Unpaid, own_account, untied
from projections.ledger.accounts import BANK, REGISTRAR
from projections.ledger.dues import all_dues
from projections.ledger.journal import after_opening
from projections.projection import carried, derived
from settlement.domain.decisions.instructions import InstructionExecuted
from settlement.domain.events import Recorded
from settlement.domain.instruction import Instruction
from settlement.domain.money import YUAN
from settlement.domain.tables.registrar import DIVIDEND
from settlement.domain.terms.instructions import InstructionTerms

INSTRUCTED: Final = (REGISTRAR, DIVIDEND, "gross", "ipo", "interbank", "deposit", "fund_purchase")
"""The kinds of due that the manager must instruct. For a net with CSDC, its data is enough."""

_REMEMBERED: Final = timedelta(days=366)
"""How long a due and its instruction wait for each other. It bounds the carried state."""


def oldest_kept(day: Day) -> date:
    """Instructions and payables of earlier dates have lapsed."""
    return day.trading.shift(day.date, -int(day.figure("instruction_lapses_after")))


@derived
def payables(day: Day) -> list[Payable]:
    """Each less its prepayments, which have left the bank already."""
    if not (ties := [tie for _, tie in prepayments(day) if tie]):
        return _owed(day)
    amounts = {each.key: each.amount for each in _owed(day)}
    for tie in ties:
        amounts[tie.payable.key] -= tie.amount
    return [replace(each, amount=amounts[each.key]) for each in _owed(day)]


@derived
def _owed(day: Day) -> list[Payable]:
    """Those still to move, and those that have moved and that no instruction has paid."""
    earlier = {payable.key: payable for payable in waiting_payables.before(day)}
    current = {
        payable.key: replace(payable, paid=earlier[payable.key].paid)
        if payable.key in earlier
        else payable
        for payable in (*_of_dues(day), *_of_gross_items(day))
        if payable.fund in day.funds
    }
    if gone := [each for key, each in earlier.items() if key not in current and each.moves_at]:
        oldest = oldest_kept(day)
        current |= {
            each.key: each if each.settle_date >= oldest else replace(each, lapsed=True)
            for each in gone
            if (each.at_csdc or each.has_moved(day.at(time.min)))
            and (each.settle_date >= oldest or _may_yet_be_instructed(day, each))
        }
    return [current[key] for key in sorted(current)]


@derived
def prepayments(day: Day) -> list[tuple[Instruction, Tie | None]]:
    """What earlier days paid with nothing due, and the due that each has found since."""
    waiting = waiting_prepayments.before(day)
    unpaid = Unpaid([each for each in _owed(day) if not each.failed] if waiting else ())
    return list(zip(waiting, unpaid.pay(waiting), strict=True))


@derived
def executions(day: Day) -> list[tuple[Recorded[InstructionExecuted], Tie | None]]:
    made = sorted(day.decisions(InstructionExecuted), key=lambda each: each.decision.moment)
    unpaid = Unpaid(payables(day) if made else ())
    return list(zip(made, unpaid.pay([each.decision.seen for each in made]), strict=True))


def unpaid_after_executions(day: Day) -> Unpaid:
    unpaid = Unpaid(payables(day))
    for _, tie in executions(day):
        unpaid.take(tie)
    return unpaid


_NONE: Final[list[Payable]] = []


@carried("waiting_payables", _NONE, by_fund=True)
def waiting_payables(day: Day) -> list[Payable]:
    """Those that have moved without an instruction, or been paid without having moved."""
    left: Mapping[Key, Decimal] = unpaid_after_executions(day).left
    waiting = []
    for whole, each in zip(_owed(day), payables(day), strict=True):
        paid = each.amount - left[each.key]
        if each.has_moved(day.now):
            waiting += [replace(each, paid=paid)] if left[each.key] > 0 else []
        # A gross item whose result has come is in no later file, though it moves on a later day.
        elif paid or (each.at_csdc and each.moves_at):
            waiting.append(replace(whole, paid=paid))
    return waiting


@carried("waiting_prepayments", list[Instruction](), by_fund=True)
def waiting_prepayments(day: Day) -> list[Instruction]:
    """Executed instructions, each for the amount that no due has yet taken over."""
    taken = [
        (each, tie if tie and tie.payable.has_moved(day.now) else None)
        for each, tie in prepayments(day)
    ]
    taken += [(made.decision.seen, tie) for made, tie in executions(day)]
    return [
        rest for each, tie in taken if (rest := untied(each, tie)) and _may_yet_fall_due(day, each)
    ]


def _may_yet_be_instructed(day: Day, payable: Payable) -> bool:
    """An instruction for the registrar's net is held where nothing is due, so it needs no tie."""
    fund = day.funds.get(payable.fund)
    is_instructed = payable.kind in INSTRUCTED and payable.kind != REGISTRAR
    is_recent = day.date - payable.settle_date < _REMEMBERED
    return bool(is_instructed and is_recent and fund and fund.terms(InstructionTerms).senders)


def _may_yet_fall_due(day: Day, paid: Instruction) -> bool:
    """Only what is in suspense, and says that it is for a due, waits beyond the usual days."""
    if paid.settles or (paid.business in INSTRUCTED and not own_account(paid)):
        return day.date - paid.pays_on < _REMEMBERED
    return paid.pays_on >= oldest_kept(day)


def _of_dues(day: Day) -> Iterator[Payable]:
    dues = all_dues(day)
    if dues.is_empty():
        return
    is_net = pl.col("kind").is_in(ONE_A_DAY)
    alone = pl.col("item").is_not_null() & (pl.col("kind") != "gross")
    dues = dues.filter(is_net | alone, through=BANK, currency=YUAN)
    if dues.is_empty():
        return
    nets = dues.group_by(
        "fund",
        "kind",
        "account",
        "settle_date",
        item=pl.coalesce("item", pl.format("registrar {}", "settle_date")),
        arose=pl.when(is_net).then("settle_date").otherwise("cleared"),
    ).agg(-pl.col("amount").sum(), pl.col("moves_at").max())
    yield from (Payable(**row) for row in nets.filter(pl.col("amount") > 0).to_dicts())


def _of_gross_items(day: Day) -> Iterator[Payable]:
    items = gross_items(day)
    if items.is_empty():
        return
    final = pl.col("settle_date").clip(day.date).dt.combine(day.hour("final_settlement"))
    rows = (
        after_opening(day, items)
        .filter(pl.col("net") < 0, currency=YUAN)
        .select(
            "fund",
            "settle_date",
            "item",
            kind=pl.when(business="ipo").then(pl.lit("ipo")).otherwise(pl.lit("gross")),
            arose="noticed",
            account=pl.format("clearing:{}", "market"),
            amount=-pl.col("net"),
            moves_at=pl.when(state="settled").then(final),
            failed=(pl.col("state") == "cancelled")
            | ((pl.col("state") == "failed") & (final <= day.now)),
        )
    )
    yield from (Payable(**row, at_csdc=True) for row in rows.to_dicts())
