"""The manager's payment instructions. The source is the fund, and the day is that of receipt."""

from typing import Final

import polars as pl

from settlement.domain.clock import MOMENT
from settlement.domain.facts import Table
from settlement.domain.money import AMOUNT

INSTRUCTIONS: Final = Table(
    "instructions",
    "划款指令",
    {
        "fund": pl.String,
        "instruction_id": pl.String,
        "kind": pl.String,
        "received_at": MOMENT,
        "pay_date": pl.Date,
        "pay_by": pl.Time,
        "amount": AMOUNT,
        "amount_in_words": pl.String,
        "payee_name": pl.String,
        "payee_account": pl.String,
        "purpose": pl.String,
        "sender": pl.String,
        "account": pl.String,
        "settles": pl.String,
    },
    identity=("source", "instruction_id"),
    unique=True,
    moment="received_at",
)
