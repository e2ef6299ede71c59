"""Which security an ISIN stands for, where a depository's statement gives no local code."""

from typing import Annotated

from pydantic import StringConstraints

from settlement.domain.names import SECURITY
from settlement.domain.terms.base import Block


class Isin(Block):
    KIND = "isin"

    isin: Annotated[str, StringConstraints(pattern=r"^[A-Z]{2}[0-9A-Z]{9}[0-9]$")]
    security: Annotated[str, StringConstraints(pattern=SECURITY)]

    @property
    def key(self) -> str:
        return self.isin
