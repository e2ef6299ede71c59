"""A handful of securities with their quantities, and what they are worth."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from settlement.domain.errors import Refused
from settlement.domain.money import ZERO, half_up
from settlement.domain.names import is_security

Quantities = dict[str, Decimal]
"""Shares or 张, by security."""


def plus(some: Quantities, more: Quantities) -> Quantities:
    return {key: some.get(key, ZERO) + more.get(key, ZERO) for key in sorted(some | more)}


def less(some: Quantities, others: Quantities) -> Quantities:
    """What is left of each, never below zero."""
    left = {key: quantity - others.get(key, ZERO) for key, quantity in sorted(some.items())}
    return {key: quantity for key, quantity in left.items() if quantity > 0}


def within(some: Quantities, limits: Quantities) -> Quantities:
    return less(some, less(some, limits))


def plain(number: Decimal) -> str:
    """With no trailing zeros: 9,553 or 100.5."""
    return f"{number.normalize():,f}"


def check_quantities(securities: Quantities) -> Quantities:
    if not securities:
        raise Refused("Name at least one security, as 600000.SH=1000.")
    for security, quantity in securities.items():
        if not is_security(security):
            raise Refused(f"{security!r} is not a security. Write it as 600000.SH.")
        if quantity <= 0 or quantity != half_up(quantity):
            raise Refused(f"The quantity of {security}, {quantity}, must be above zero.")
    return securities


@dataclass(frozen=True)
class Priced:
    on: date
    prices: Mapping[str, Decimal]
    """Only those that are known."""

    def value_of(self, security: str, quantity: Decimal) -> Decimal | None:
        return half_up(quantity * self.prices[security]) if security in self.prices else None

    def unpriced(self, securities: Iterable[str]) -> list[str]:
        return sorted({security for security in securities if security not in self.prices})

    def value(self, securities: Quantities) -> Decimal:
        if unpriced := self.unpriced(securities):
            raise Refused(f"{unpriced[0]} has no price for {self.on}. Ingest that day's prices.")
        return sum((half_up(n * self.prices[key]) for key, n in securities.items()), ZERO)
