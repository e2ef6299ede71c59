"""An executed instruction pays from the bank whatever no due pays for it."""

from datetime import time
from typing import Final

import polars as pl

from projections.day import Day
from projections.funding.flows import FLOW, expects_cash
from projections.instructions.payables import executions, prepayments
from projections.instructions.ties import SUSPENSE, own_account
from projections.ledger.accounts import BANK, REGISTRAR
from projections.ledger.journal import ENTRY, books
from settlement.domain.frames import frame
from settlement.domain.money import YUAN, ZERO

INSTRUCTION: Final = "instruction"
PREPAID: Final = "prepaid"


@books()
def payments(day: Day) -> pl.DataFrame:
    entries = (
        {
            "fund": made.decision.seen.fund,
            "at": made.decision.moment,
            "kind": INSTRUCTION,
            "account": BANK,
            "contra": own_account(made.decision.seen) or SUSPENSE,
            "unit": YUAN,
            "amount": (tie.amount if tie else ZERO) - made.decision.seen.to_pay,
            "reference": made.decision.seen.instruction_id,
            "position": made.position,
            "row": made.row,
        }
        for made, tie in executions(day)
    )
    return frame((entry for entry in entries if entry["amount"]), ENTRY)


@books()
def prepayments_taken_over(day: Day) -> pl.DataFrame:
    """The due takes the whole amount from the bank, so what was paid ahead goes back with it."""
    entries = (
        {
            "fund": paid.fund,
            "at": max(tie.payable.moves_at, day.at(time.min)),
            "kind": PREPAID,
            "account": BANK,
            "contra": own_account(paid) or SUSPENSE,
            "unit": YUAN,
            "amount": tie.amount,
            "reference": None if tie.payable.kind == REGISTRAR else tie.payable.item,
        }
        for paid, tie in prepayments(day)
        if tie and tie.payable.moves_at and tie.payable.has_moved(day.now)
    )
    return frame(entries, ENTRY)


@expects_cash
def paid_ahead(day: Day) -> pl.DataFrame:
    flows = (
        {"fund": paid.fund, "kind": PREPAID, "date": tie.payable.settle_date, "amount": tie.amount}
        for paid, tie in prepayments(day)
        if tie and not tie.payable.has_moved(day.now)
    )
    return frame(flows, FLOW)
