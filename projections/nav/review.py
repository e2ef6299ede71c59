"""The review of each class's NAV: ours against the manager's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Final

from projections.day import Day
from projections.money_funds.income import incomes
from projections.money_funds.yields import yields
from projections.nav.assets import NO_OPENING
from projections.nav.book import FundBook, per_share
from projections.nav.classes import fund_books
from projections.nav.manager import Stated, stated, stated_classes
from projections.nav.notes import gaps, remarks
from projections.projection import derived
from projections.reconciliation.status import statuses
from projections.valuation.doubts import Words
from projections.valuation.side_pocket import pockets
from projections.valuation.valued import is_money_fund
from settlement.domain.fund import Fund
from settlement.domain.money import ZERO

VERDICTS: Final = ("announce", "report", "error", "incomplete", "agreed")
"""The gravest first."""

_NO_SHARES: Final = Words("the books have no shares of this class", "账上没有该类份额")
_NOT_STATED: Final = Words("the manager's figure has not come", "管理人的估值结果未到")
_INCOME_NOT_STATED: Final = Words(
    "the manager's income per 10,000 has not come", "管理人的万份收益未到"
)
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
    live = (fund for fund in day.funds.values() if fund.is_live(day.date))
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
        # A money fund's shares grow with income that the registrar has yet to confirm.
        issued = ZERO if is_money_fund(fund) else book.classes[name].shares
        manager = stated(day, fund.code, name, issued, is_only_class=len(names) == 1)
        yield _of_class(day, fund, book, name, manager)
    pocket = pockets(day).get(fund.code)
    for name in sorted(stated_classes(day, fund.code) - {*names}):
        if not (pocket and name == pocket.side_pocket_class):
            manager = stated(day, fund.code, name, ZERO, is_only_class=False)
            yield Review(fund.code, name, shares=ZERO, manager=manager, notes=[_NO_SHARES])


def _of_class(day: Day, fund: Fund, book: FundBook, name: str, manager: Stated) -> Review:
    own = book.classes[name]
    review = Review(fund.code, name, shares=own.shares, manager=manager)
    if book.latest.net_assets is not None:
        review = replace(review, net_assets=own.net_assets, unit_nav=own.unit_nav)
    review = _by_income(day, review) if is_money_fund(fund) else _by_unit_nav(day, review)
    doubts = list(gaps(day, fund.code, book))
    notes = [*doubts, *_on_figures(review), *remarks(day, fund.code, book)]
    return replace(review, verdict="incomplete" if doubts else review.verdict, notes=notes)


def _by_unit_nav(day: Day, review: Review) -> Review:
    ours, theirs = review.unit_nav, review.manager.unit_nav
    deviation, verdict = _deviation(theirs, ours), "incomplete"
    if deviation is not None:
        verdict = grade(day, deviation) if deviation else "agreed"
    return replace(review, verdict=verdict, figure=ours, manager_figure=theirs, deviation=deviation)


def _by_income(day: Day, review: Review) -> Review:
    """A money fund errs in its income or its yield, and the thresholds are on its net assets."""
    earned = incomes(day)[review.fund][review.share_class]
    checked = yields(day).get((review.fund, review.share_class))
    ours, theirs = earned.per_10k, checked.stated_income if checked else None
    deviation = _deviation(review.manager.net_assets, review.net_assets)
    if deviation is None and ours is not None and theirs is not None:
        deviation = Fraction(theirs - ours) / 10_000
    verdict = checked.verdict if checked else "incomplete"
    if deviation and (graded := grade(day, deviation)) != "error":
        verdict = graded
    issued = (review.shares or ZERO) + earned.reinvested + earned.waiting
    if review.net_assets is not None and issued > 0:
        review = replace(review, unit_nav=per_share(review.net_assets, issued))
    return replace(review, verdict=verdict, figure=ours, manager_figure=theirs, deviation=deviation)


def _deviation(theirs: Decimal | None, ours: Decimal | None) -> Fraction | None:
    return Fraction(theirs - ours) / abs(Fraction(ours)) if ours and theirs is not None else None


def _on_figures(review: Review) -> Iterator[Words]:
    if not review.shares or review.shares < 0:
        yield _NO_SHARES
    elif review.net_assets is not None and review.figure is None:
        yield _NO_INCOME
    if review.manager_figure is None:
        yield _NOT_STATED if review.manager.unit_nav is None else _INCOME_NOT_STATED
    if (theirs := review.manager.shares) not in (None, review.shares):
        yield Words(f"the manager has {theirs:,} shares", f"管理人的份额为 {theirs:,}")
