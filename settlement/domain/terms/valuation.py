"""How a fund is valued, what it is charged, and when its reports are due."""

from decimal import Decimal
from typing import Annotated, Final, Literal, get_args

from pydantic import AfterValidator, Field, StringConstraints

from settlement.domain.names import SECURITY
from settlement.domain.terms.base import Code, FundSection, Strict

Fee = Literal["management", "custody", "sales_service"]
FEES: Final[tuple[Fee, ...]] = get_args(Fee)

Period = Literal["monthly", "quarterly", "interim", "annual"]


def _a_fraction(rate: Decimal) -> Decimal:
    if not 0 <= rate < Decimal("0.05"):
        raise ValueError('write a yearly rate as a fraction, under "0.05": 1.2% is "0.012"')
    return rate


YearlyRate = Annotated[Decimal, AfterValidator(_a_fraction), Field(decimal_places=10)]
Rates = YearlyRate | dict[Code, YearlyRate]
"""One for every class, or one for each."""

Span = Annotated[str, StringConstraints(pattern=r"^[1-9][0-9]? (?:working days?|days?|months?)$")]


class FeeTerms(FundSection):
    management_fee: Rates | None = None
    custody_fee: Rates | None = None
    sales_service_fee: Rates = {}
    fees_paid_within: Annotated[int, Field(ge=1, le=15)] = 5
    """Trading days of the next month."""
    fees_need_instruction: bool = True
    fees_exclude_own_funds: bool = False

    def rate(self, fee: Fee, share_class: str) -> Decimal | None:
        """None where it has yet to be given. A class that is not listed pays no sales fee."""
        rates: Rates | None = getattr(self, f"{fee}_fee")
        if not isinstance(rates, dict):
            return rates
        return rates.get(share_class, Decimal(0) if fee == "sales_service" else None)


class ValuationTerms(FundSection):
    amortised_cost: bool = False
    bank_interest_rate: YearlyRate | None = None
    par_value: Annotated[Decimal, Field(gt=0, decimal_places=4)] = Decimal(1)
    nav_error_liability: Literal["halves", "by_fees", "manager", "by_fault", "contract"] = (
        "contract"
    )
    side_pocket: tuple[Annotated[str, StringConstraints(pattern=SECURITY)], ...] = ()
    side_pocket_class: Code = "S"


Share = Annotated[Decimal, Field(ge=0, le=1)]


class MaturityTier(Strict):
    top_ten_above: Share
    """It applies where the ten largest holders have more than this part of the shares."""
    maturity: Annotated[int, Field(gt=0)]
    life: Annotated[int, Field(gt=0)]
    liquid: Share


class MoneyFundTerms(FundSection):
    maturity_tiers: tuple[MaturityTier, ...] = ()


class ReportTimes(Strict):
    publish: Span
    """From the period's end, like `prepare`."""
    prepare: Span | None = None
    review: Span | None = None
    """From the day on which the manager has to have prepared it."""


class ReportTerms(FundSection):
    periodic_reports: dict[Period, ReportTimes] = {}
