"""A fund's terms, or the custodian's, as they stand on one day."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import Any, TypeVar, cast

from settlement.domain.terms.base import Strict, keys_of
from settlement.domain.terms.identity import Identity

S = TypeVar("S", bound=Strict)


class Terms:
    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = values
        self._sections: dict[type[Strict], Strict] = {}

    def terms(self, section: type[S]) -> S:
        """The part of the terms that one subject defines."""
        if section not in self._sections:
            given = keys_of(section) & self.values.keys()
            self._sections[section] = section.model_validate({k: self.values[k] for k in given})
        return cast(S, self._sections[section])


class Fund(Terms):
    @cached_property
    def code(self) -> str:
        return self.identity.code

    @cached_property
    def identity(self) -> Identity:
        return self.terms(Identity)

    def is_live(self, day: date) -> bool:
        """Up to and including its last day."""
        return (self.identity.ended or day) >= day
