"""A wrong NAV: what the manager must do, and how the agreement shares the liability."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Final

import polars as pl

from projections.day import Day
from projections.nav.review import Review, grade, reviews, trades_reconciled
from projections.projection import derived
from projections.report import report
from projections.valuation.doubts import Words
from projections.valuation.valued import is_money_fund
from settlement.domain.decisions.nav import NavConfirmed, NavReview
from settlement.domain.events import Recorded
from settlement.domain.frames import Columns, frame
from settlement.domain.fund import Fund
from settlement.domain.money import AMOUNT, FIGURE, half_up
from settlement.domain.terms.valuation import FeeTerms, ValuationTerms

_ALL: Final = Decimal(100)
_DUTIES: Final = {
    "error": Words("Correct it at once", "立即纠正"),
    "report": Words("Correct it, and report it to the CSRC", "纠正并报中国证监会备案"),
    "announce": Words("Correct it, announce it, and report it to the CSRC", "纠正、公告并备案"),
}
_NOT_CONFIRMED: Final = Words("the custodian did not confirm it", "托管人未予确认")
_BASES: Final = {
    "halves": Words("the custodian confirmed it: half each", "托管人已确认，各承担一半"),
    "by_fees": Words("both erred: in the ratio of their fees", "双方均有差错，按费率比例承担"),
    "manager": Words("the manager pays, and recovers by fault", "管理人先行赔付，再向过错方追偿"),
    "by_fault": Words("whoever is at fault", "由过错方承担"),
    "contract": Words("as the fund's contract says", "按基金合同处理"),
}
_ROW: Final[Columns] = {
    **dict.fromkeys(["fund", "share_class", "verdict", "duty", "duty_zh"], pl.String),
    **dict.fromkeys(["confirmed_by", "basis", "basis_zh"], pl.String),
    **dict.fromkeys(["published", "correct"], FIGURE),
    **dict.fromkeys(["misstated_by", "manager_share", "custodian_share"], AMOUNT),
}


@derived
def confirmations(day: Day) -> Mapping[str, Recorded[NavConfirmed]]:
    made = day.books.facts.decisions(NavConfirmed, day.date, day.date)
    return {each.decision.fund: each for each in made}


def to_confirm(day: Day) -> Iterator[NavReview]:
    for fund, found in groupby(reviews(day), key=lambda each: each.fund):
        classes, made = list(found), confirmations(day).get(fund)
        yield NavReview(
            fund,
            day.date,
            {each.share_class: each.verdict for each in classes},
            {each.share_class: each.figure for each in classes if each.figure is not None},
            trades_reconciled(day).get(fund),
            made.decision if made else None,
        )


@report(
    "nav-errors",
    "估值错误与责任",
    {
        "fund": "基金",
        "share_class": "份额类别",
        "published": "管理人结果",
        "correct": "托管人结果",
        "verdict": "复核结论",
        "misstated_by": "错报金额",
        "confirmed_by": "确认人",
        "manager_share": "管理人承担%",
        "custodian_share": "托管人承担%",
        "basis": "责任依据",
        "duty": "应采取的措施",
        "basis_zh": "责任依据",
        "duty_zh": "应采取的措施",
    },
)
def nav_errors(day: Day) -> pl.DataFrame:
    """Each wrong NAV, with what must be done and each side's share of any loss that it causes."""
    return frame((row for each in reviews(day) if (row := _error(day, each))), _ROW)


def _error(day: Day, review: Review) -> dict[str, object] | None:
    """A figure that was confirmed is the one that was published, whatever has been sent since."""
    fund, made = day.funds[review.fund], confirmations(day).get(review.fund)
    confirmed = made.decision.figures.get(review.share_class) if made else None
    ours, theirs, verdict = review.figure, review.manager_figure, review.verdict
    if ours is None or verdict == "incomplete":
        return None
    per_share = Fraction(1, 10_000) if is_money_fund(fund) else Fraction(1)
    if confirmed is None or confirmed == ours:
        made = None
    else:
        theirs = confirmed
        verdict = grade(day, Fraction(theirs - ours) * per_share / Fraction(review.unit_nav or 1))
    if theirs is None or verdict == "agreed":
        return None
    share, basis = _managers_share(fund, review.share_class, is_confirmed=made is not None)
    return {
        "fund": review.fund,
        "share_class": review.share_class,
        "published": theirs,
        "correct": ours,
        "verdict": verdict,
        "misstated_by": half_up(Fraction((theirs - ours) * (review.shares or 0)) * per_share),
        "confirmed_by": made and made.actor.name,
        "manager_share": share,
        "custodian_share": None if share is None else _ALL - share,
        "basis": basis.en,
        "basis_zh": basis.zh,
        "duty": _DUTIES[verdict].en,
        "duty_zh": _DUTIES[verdict].zh,
    }


def _managers_share(fund: Fund, name: str, *, is_confirmed: bool) -> tuple[Decimal | None, Words]:
    """In percent. None where the agreement leaves it to people."""
    rule, fees = fund.terms(ValuationTerms).nav_error_liability, fund.terms(FeeTerms)
    if rule in ("halves", "by_fees") and not is_confirmed:
        return _ALL, _NOT_CONFIRMED
    shares = {"halves": _ALL / 2, "manager": _ALL}
    managing, keeping = fees.rate("management", name) or 0, fees.rate("custody", name) or 0
    if managing + keeping:
        shares["by_fees"] = half_up(100 * Fraction(managing) / Fraction(managing + keeping))
    return shares.get(rule), _BASES[rule]
