"""A fund's net assets by share class, as one day hands them to the next. Seals store these."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from projections.valuation.doubts import Words
from settlement.domain.money import ZERO, half_up
from settlement.domain.terms.valuation import Fee


def per_share(net_assets: Decimal, shares: Decimal) -> Decimal | None:
    """A unit NAV has four decimals. Without shares there is none."""
    return half_up(Fraction(net_assets) / Fraction(shares), 4) if shares > 0 else None


@dataclass(frozen=True)
class Charge:
    """One day's fee of one class. Unknown while its rate or its base is."""

    fee: Fee
    amount: Decimal | None
    base: Decimal | None
    rate: Decimal | None
    days: int = 1
    """More, where it makes up for days that could not be charged."""


@dataclass(frozen=True)
class ClassBook:
    shares: Decimal = ZERO
    net_assets: Decimal = ZERO
    """On the fund's `valued_on`, like the next two."""
    outside_fee: dict[Fee, Decimal] = field(default_factory=dict)
    unrealised: Decimal | None = ZERO
    """The part of its undistributed profit that is not realised."""
    flows: Decimal = ZERO
    """Since `valued_on`, like the next one."""
    fees: Decimal = ZERO
    uncharged: dict[Fee, int] = field(default_factory=dict)
    charges: tuple[Charge, ...] = ()
    """The day's, like the next two."""
    capital: Decimal = ZERO
    income: Decimal | None = None
    """After its fees, and since the valuation before."""

    @property
    def unit_nav(self) -> Decimal | None:
        return per_share(self.net_assets, self.shares)


@dataclass(frozen=True)
class Valuation:
    day: date
    total_assets: Decimal | None = None
    net_assets: Decimal | None = None
    unknown: Words | None = None


@dataclass(frozen=True)
class FundBook:
    classes: dict[str, ClassBook]
    latest: Valuation
    """Of the last valuation day, whether its figures are known or not."""
    previous: Valuation | None = None
    valued_on: date | None = None
    """The last day on which its net assets were known."""
    gain: Decimal | None = None
    accrued: dict[Fee, Decimal] = field(default_factory=dict)
    """Since the opening. The ledger has the payments."""
    base_date: date | None = None
    """The day whose net assets today's fees were charged on."""
    is_estimated: bool = False
    """The last valuation day could not give the fees their base."""
