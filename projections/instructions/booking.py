"""An executed instruction pays from the bank whatever no due pays for it."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.instructions.payables import executions, own_account
from projections.ledger.accounts import BANK
from projections.ledger.journal import ENTRY, books
from settlement.domain.frames import frame
from settlement.domain.money import YUAN, ZERO

INSTRUCTION: Final = "instruction"
SUSPENSE: Final = "payments"
"""Paid out, with nothing yet to say what for."""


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
