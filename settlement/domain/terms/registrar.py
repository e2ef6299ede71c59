"""When the registrar's data and money are due. Lags are trading days from the application."""

from datetime import time
from typing import Annotated, Literal

from pydantic import Field

from settlement.domain.terms.base import Code, FundSection, Hour

Lag = Annotated[int, Field(ge=0, le=30)]


class RegistrarTerms(FundSection):
    direct_distributors: tuple[Code, ...] = ()
    direct_subscription_lag: Lag = 1
    agency_subscription_lag: Lag = 2
    switch_lag: Lag = 2
    redemption_lag: Lag = 3
    dividend_lag: Lag = 2
    registrar_data_lag: Lag = 1
    registrar_data_by: Hour | None = None
    """None where the agreement names only the day."""
    registrar_in_by: Hour = time(15)
    registrar_out_by: Hour | None = None
    share_rounding: Literal["half_up", "down"] = "half_up"
