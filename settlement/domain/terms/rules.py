"""Rates, hours and thresholds that are the same for every fund: dated data, never constants."""

from datetime import time
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from settlement.domain.terms.base import Block

Basis = Literal["agreement", "public", "unconfirmed", "ours", "desk"]


class Rule(Block):
    KIND = "rule"

    name: str
    value: Annotated[Decimal | time, Field(union_mode="left_to_right")] | None = None
    """None where settle ships no figure, so that the desk has to give one."""
    basis: Basis = "desk"
    meaning: str = ""

    @property
    def key(self) -> str:
        return self.name
