"""A default as it stands at one moment, and what the custodian's own default at CSDC locks."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from settlement.domain.money import ZERO, half_up
from settlement.domain.securities import Quantities

Kind = Literal["cash", "repo", "securities"]
Fault = Literal["manager", "custodian", "third_party"]
State = Literal["open", "cured", "disposal", "closed", "pursuing", "void"]


def default_id(fund: str, settle_date: date, security: str | None = None) -> str:
    return "/".join(filter(None, [fund, str(settle_date), security]))


@dataclass
class Default:
    fund: str
    kind: Kind
    settle_date: date
    since: datetime
    pay_by: datetime
    disposal_from: datetime
    principal: Decimal = ZERO
    outstanding: Decimal = ZERO
    secured: Decimal = ZERO
    """The principal unpaid at the end of the settlement day, which collateral is to cover."""
    ended: datetime | None = None

    # Each night's charge is added exactly, and the sum is rounded once.
    exact_penalty: Fraction = Fraction(0)
    exact_interest: Fraction | None = Fraction(0)
    """Unknown once a night has passed with no rate in force."""
    costs: Decimal = ZERO
    charges_paid: Decimal = ZERO

    fault: Fault = "manager"
    borne_out: Decimal | None = None
    """The principal that a statement or a person confirmed."""
    on_record: bool = False

    declared: Quantities = field(default_factory=dict)
    """Named as collateral, and not yet transferred."""
    collateral: Quantities = field(default_factory=dict)
    """In the custodian's disposal account."""
    frozen_until: dict[str, date] = field(default_factory=dict)
    proceeds: Decimal = ZERO
    surplus: Decimal = ZERO
    recovered: Decimal = ZERO
    sold_out: bool = False

    # Of a sale beyond the holding, whose principal is the proceeds of the excess.
    security: str | None = None
    oversold: Decimal = ZERO
    undelivered: Decimal = ZERO
    withheld: Decimal = ZERO

    @property
    def id(self) -> str:
        return default_id(self.fund, self.settle_date, self.security)

    @property
    def penalty(self) -> Decimal:
        return half_up(self.exact_penalty)

    @property
    def interest(self) -> Decimal | None:
        return None if self.exact_interest is None else half_up(self.exact_interest)

    @property
    def known_charges(self) -> Decimal:
        """What the manager has still to pay of them. The custodian bears its own fault (art. 6)."""
        if self.fault == "custodian":
            return ZERO
        charges = self.penalty + (self.interest or ZERO) + self.costs
        return max(charges - self.charges_paid, ZERO)

    @property
    def charges_are_known(self) -> bool:
        return self.interest is not None or self.fault == "custodian"

    @property
    def overdraft(self) -> Decimal:
        """The principal that cash repays. Only the securities make good a sale of too many."""
        return ZERO if self.kind == "securities" else self.outstanding

    @property
    def to_pay(self) -> Decimal | None:
        return self.overdraft + self.known_charges if self.charges_are_known else None

    @property
    def confirmed(self) -> bool:
        """A confirmation lapses if a late file changes the principal."""
        return self.borne_out == self.principal

    def state(self, now: datetime) -> State:
        if not self.principal:
            return "void"
        if self.ended:
            return "closed" if self.proceeds else "cured"
        if now < self.disposal_from or not (self.outstanding or self.known_charges):
            return "open"
        return "pursuing" if self.sold_out or self.kind == "securities" else "disposal"

    def end_if_paid(self, now: datetime) -> None:
        if not (self.ended or self.outstanding or self.undelivered) and self.to_pay == 0:
            self.ended, self.declared = now, {}


@dataclass
class CsdcDefault:
    """The custodian is itself short at CSDC in one market (art. 16(3), 18(2))."""

    market: str
    settle_date: date
    amount: Decimal
    locked: dict[str, Quantities] = field(default_factory=dict)
    """By fund, what is locked for disposal (待处置交收锁定)."""
    unpriced: list[str] = field(default_factory=list)
    """Securities for want of whose price the accounts could not be put in order."""
