"""What each role may do. Whatever is not listed here, it may not."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Final, Literal

from settlement.domain.errors import Refused
from settlement.domain.events import Actor

Role = Literal["operator", "checker", "auditor", "administrator", "manager"]


class May(StrEnum):
    READ = "read"
    """The figures of the funds that are the person's to see."""
    AUDIT = "audit"
    """The log, the seals, the list of files, people's comments, and the metrics."""
    ORIGINALS = "originals"
    WORK = "work"
    APPROVE = "approve"
    ADMINISTER = "administer"


_AUDITOR: Final = frozenset({May.READ, May.AUDIT, May.ORIGINALS})

ROLES: Final[Mapping[Role, frozenset[May]]] = {
    "operator": _AUDITOR | {May.WORK},
    "checker": _AUDITOR | {May.WORK, May.APPROVE},
    "auditor": _AUDITOR,
    "administrator": frozenset({May.READ, May.AUDIT, May.ADMINISTER}),
    "manager": frozenset({May.READ}),
}


class Forbidden(Refused):
    """The person is known, and the role does not allow it."""


@dataclass(frozen=True)
class Person:
    name: str
    role: Role
    manager: str | None = None
    """As the funds' terms name it."""

    @property
    def actor(self) -> Actor:
        return Actor(name=self.name, signed_in=True)

    def may(self, what: str) -> bool:
        return what in ROLES.get(self.role, ())

    def must_be_allowed(self, what: May) -> None:
        if not self.may(what):
            able = " or ".join(role for role, allowed in ROLES.items() if what in allowed)
            raise Forbidden(f"Your role is {self.role}. This is for the role {able}.")
