"""A month's limits follow the rules of a day other than today."""

from datetime import time
from decimal import Decimal

from settlement.domain.standing import InForce
from settlement.domain.terms.rules import Rule


class Rules:
    def __init__(self, terms: InForce) -> None:
        self._rules = terms.blocks(Rule)

    def has(self, name: str) -> bool:
        return name in self._rules and self._rules[name].value is not None

    def figure(self, name: str) -> Decimal:
        value = self._rules[name].value
        assert isinstance(value, Decimal), name
        return value

    def hour(self, name: str) -> time:
        value = self._rules[name].value
        assert isinstance(value, time), name
        return value
