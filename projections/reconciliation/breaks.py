"""A break: one difference between the three records, under an id that lasts."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from hashlib import sha256
from typing import NamedTuple

from projections.expected import Area
from settlement.domain.decisions.breaks import Figures


class Item(NamedTuple):
    """One plank of a bridge: a reason why another record differs from the book, and by how much."""

    amount: Decimal
    diagnosis: str
    label: str
    break_id: str | None = None
    clear_by: date | None = None


@dataclass(slots=True)
class Break:
    id: str
    fund: str
    area: Area
    key: str
    cause: str
    diagnosis: str
    book: Decimal | None
    manager: Decimal | None
    external: Decimal | None
    first_seen: date
    odd_one: str
    amount: Decimal | None = None
    """The money at stake: how much more the odd one has than the book."""
    clear_by: date | None = None
    """Until this day it is only a matter of timing."""
    causes: tuple[str, ...] = ()
    """The breaks that explain all of it, the weightiest first."""
    about: str = ""
    """What its sentence names: the other fund, code or day, or a memo."""
    to_manager: tuple[Item, ...] = ()
    to_external: tuple[Item, ...] = ()
    """The bridges from the book's balance to the other two."""
    advice: tuple[str, str] | None = None
    """In English and Chinese, where the subject that found it has its own words."""
    behind: "Break | None" = None
    """An earlier difference of this balance, with a party that has not spoken since."""

    @property
    def is_bridged(self) -> bool:
        """It is of a balance that the book knows, not of a trade, a line or a check."""
        return bool(self.to_manager or self.to_external)

    @property
    def known(self) -> list[Decimal]:
        """The figures that are known, of the book, the manager and the outside, in that order."""
        return [each for each in (self.book, self.manager, self.external) if each is not None]

    @property
    def figures(self) -> Figures:
        return Figures(
            cause=self.cause,
            book=self.book,
            manager=self.manager,
            external=self.external,
            amount=self.amount,
        )


def break_id(fund: str, area: str, key: str, dated: date | str = "", occurrence: str = "") -> str:
    """Never of a cause, an amount or a file, so that the id outlasts a correction."""
    return sha256(f"{fund}|{area}|{key}|{dated}|{occurrence}".encode()).hexdigest()[:12]


def odd_one(book: Decimal | None, manager: Decimal | None, external: Decimal | None) -> str | None:
    """Where two agree, the third. None where all that are known agree."""
    if book is None or external is None:
        other = external if book is None else book
        return "manager" if None not in (manager, other) and manager != other else None
    if manager is None or manager == book:
        return "external" if external != book else None
    return "manager" if external == book else "book" if external == manager else "all"
