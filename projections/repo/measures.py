"""The ratios of annex article 23, for one fund that borrows on the exchanges. All at face value."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Final

from projections.day import Day
from settlement.domain.money import ZERO
from settlement.domain.tables.securities import STATE_BONDS

RATE_BONDS: Final = (*STATE_BONDS, "local_government_bond")
LOW_RATINGS: Final = ("AA+", "AA")


@dataclass(frozen=True)
class Pledge:
    security: str
    quantity: Decimal
    type: str | None
    issuer: str | None
    rating: str | None
    issue_size: Decimal | None

    @property
    def is_credit(self) -> bool:
        return self.type not in RATE_BONDS


@dataclass(frozen=True)
class Borrower:
    borrowed: Decimal
    last_months_average: Decimal
    bonds: Decimal | None
    """The face value of all that it holds on the exchanges; None if a holding has no type."""
    pledges: Sequence[Pledge]

    def share(self, quantity: Decimal) -> Fraction:
        pool = sum(pledge.quantity for pledge in self.pledges)
        return Fraction(quantity) / Fraction(pool) if pool else Fraction(0)


@dataclass(frozen=True)
class Measure:
    trigger: str
    subject: str
    value: Fraction | None
    limit: Decimal


def measures(day: Day, fund: Borrower) -> Iterator[Measure]:
    yield _financing(day, fund)
    yield from _low_rated(day, fund)
    yield from _issuers(day, fund)


def _financing(day: Day, fund: Borrower) -> Measure:
    in_rate_bonds = sum((each.quantity for each in fund.pledges if not each.is_credit), ZERO)
    is_safer = fund.share(in_rate_bonds) > day.figure("repo_rate_bond_share")
    limit = day.figure("repo_financing_limit_rate_bonds" if is_safer else "repo_financing_limit")
    value = Fraction(fund.borrowed) / Fraction(fund.bonds) if fund.bonds else None
    return Measure("financing", "", value, limit)


def _low_rated(day: Day, fund: Borrower) -> Iterator[Measure]:
    """Each such bond's pledged quantity, as a share of its whole issue."""
    for each in fund.pledges:
        if each.is_credit and each.rating in (*LOW_RATINGS, None):
            size = each.rating and each.issue_size
            value = Fraction(each.quantity) / Fraction(size) if size else None
            yield Measure("aa_concentration", each.security, value, day.figure("repo_aa_limit"))


def _issuers(day: Day, fund: Borrower) -> Iterator[Measure]:
    is_large = fund.last_months_average >= day.figure("repo_large_borrower")
    limit = day.figure("repo_issuer_limit_large" if is_large else "repo_issuer_limit")
    pledged: dict[str, Decimal] = defaultdict(Decimal)
    for each in fund.pledges:
        if each.is_credit and each.issuer:
            pledged[each.issuer] += each.quantity
        elif each.is_credit:
            yield Measure("issuer_concentration", each.security, None, limit)
    for issuer, quantity in pledged.items():
        yield Measure("issuer_concentration", issuer, fund.share(quantity), limit)
