"""The review of each class's NAV: ours against the manager's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Final

from projections.day import Day
from projections.money_funds.income import incomes
from projections.money_funds.yields import yields
from projections.nav.assets import NO_OPENING
from projections.nav.book import FundBook
from projections.nav.classes import fund_books
from projections.nav.manager import Stated, stated
from projections.nav.notes import gaps, remarks
from projections.nav.totals import Words
from projections.projection import derived
from projections.reconciliation.status import statuses
from projections.valuation.valued import is_money_fund
from settlement.domain.fund import Fund
from settlement.domain.money import half_up

VERDICTS: Final = ("announce", "report", "error", "incomplete", "agreed")
"""The gravest first."""

_NO_SHARES: Final = Words("the books have no shares of this class", "账上没有该类份额")
_NOT_STATED: Final = Words("the manager's figure has not come", "管理人的估值结果未到")
_NO_INCOME: Final = Words("the day's own income is not known", "当日收益无法单独确定")


@dataclass(frozen=True)
class Review:
    fund: str
    share_class: str
    verdict: str = "incomplete"
    net_assets: Decimal | None = None
    shares: Decimal | None = None
    unit_nav: Decimal | None = None
    manager: Stated = field(default=Stated(None, None, None))
    figure: Decimal | None = None
    """What is published and judged: the unit NAV, or a money fund's income for 10,000 shares."""
    manager_figure: Decimal | None = None
    deviation: Fraction | None = None
    """Of the manager's figure from ours, as a part of the NAV."""
    notes: Sequence[Words] = ()

    @property
    def tail(self) -> Decimal | None:
        """A difference in net assets that leaves the published figure equal."""
        if self.verdict != "agreed" or self.net_assets is None or self.manager.net_assets is None:
            return None
        return self.manager.net_assets - self.net_assets


def grade(day: Day, deviation: Fraction) -> str:
    """Of a figure that is wrong."""
    if abs(deviation) >= day.figure("nav_error_to_announce"):
        return "announce"
    return "report" if abs(deviation) >= day.figure("nav_error_to_report") else "error"


@derived
def reviews(day: Day) -> list[Review]:
    live = (fund for fund in day.funds.values() if (fund.identity.ended or day.date) >= day.date)
    return [each for fund in live for each in _of_fund(day, fund, fund_books(day).get(fund.code))]


@derived
def trades_reconciled(day: Day) -> Mapping[str, str]:
    """Each fund's status in the area `trades`, which the agreements put before the NAV."""
    return dict(statuses(day).filter(area="trades").select("fund", "status").rows())


def _of_fund(day: Day, fund: Fund, book: FundBook | None) -> Iterator[Review]:
    if book is None:
        for name in fund.identity.share_classes or ["A"]:
            yield Review(fund.code, name, notes=[NO_OPENING])
        return
    names = [name for name, each in book.classes.items() if each.shares] or list(book.classes)
    for name in names:
        yield _of_class(
            day, fund, book, name, stated(day, fund.code, name, is_only_class=len(names) == 1)
        )


def _of_class(day: Day, fund: Fund, book: FundBook, name: str, manager: Stated) -> Review:
    own, is_known = book.classes[name], book.latest.net_assets is not None
    net_assets, unit_nav = (own.net_assets, own.unit_nav) if is_known else (None, None)
    figure, theirs, is_wrong = unit_nav, manager.unit_nav, unit_nav != manager.unit_nav
    deviation = _deviation(theirs, unit_nav)
    if is_money_fund(fund):
        earned, checked = incomes(day)[fund.code][name], yields(day).get((fund.code, name))
        if unit_nav is not None and (issued := own.shares + earned.reinvested + earned.waiting) > 0:
            unit_nav = half_up(Fraction(own.net_assets) / Fraction(issued), 4)
        figure, theirs = earned.per_10k, checked.stated_income if checked else None
        deviation = _deviation(manager.net_assets, net_assets)
        if deviation is None and figure is not None and theirs is not None:
            deviation = Fraction(theirs - figure) / 10_000
        is_wrong = (
            bool(checked and checked.verdict == "error")
            or grade(day, deviation or Fraction()) != "error"
        )
    lacking = [*gaps(day, fund.code, book), *_lacking(own.shares, is_known, figure, theirs)]
    notes = [*lacking, *_on_shares(manager, own.shares), *remarks(day, fund.code, book)]
    verdict = "incomplete" if lacking else "agreed"
    if is_wrong and not lacking:
        verdict = grade(day, Fraction(1) if deviation is None else deviation)
    return Review(
        fund.code,
        name,
        verdict,
        net_assets,
        own.shares,
        unit_nav,
        manager,
        figure,
        theirs,
        deviation,
        notes,
    )


def _deviation(theirs: Decimal | None, ours: Decimal | None) -> Fraction | None:
    return Fraction(theirs - ours) / abs(Fraction(ours)) if ours and theirs is not None else None


def _lacking(
    shares: Decimal, is_known: bool, figure: Decimal | None, theirs: Decimal | None
) -> Iterator[Words]:
    if shares <= 0:
        yield _NO_SHARES
    elif is_known and figure is None:
        yield _NO_INCOME
    if theirs is None:
        yield _NOT_STATED


def _on_shares(manager: Stated, shares: Decimal) -> Iterator[Words]:
    if manager.shares not in (None, shares):
        yield Words(
            f"the manager has {manager.shares:,} shares", f"管理人的份额为 {manager.shares:,}"
        )
