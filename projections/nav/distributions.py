"""A proposed distribution, checked against the books of its base date."""

from decimal import Decimal
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.nav.classes import fund_books
from projections.nav.notes import gaps
from projections.report import report
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT, PRICE, half_up
from settlement.domain.tables.valuation import DISTRIBUTIONS
from settlement.domain.terms.valuation import ValuationTerms

_ROW: Final[Columns] = {
    **dict.fromkeys(["fund", "share_class", "verdict"], pl.String),
    "date": pl.Date,
    **dict.fromkeys(["per_share", "unit_nav_after"], PRICE),
    **dict.fromkeys(["amount", "undistributed", "realised", "manager_realised"], AMOUNT),
    "distributable": AMOUNT,
}


@report(
    "distributions",
    "收益分配复核",
    {
        "fund": "基金",
        "share_class": "份额类别",
        "date": "日期",
        "per_share": "每份分配",
        "amount": "分配总额",
        "undistributed": "未分配利润",
        "realised": "已实现收益",
        "manager_realised": "管理人已实现收益",
        "distributable": "可供分配利润",
        "unit_nav_after": "分配后单位净值",
        "verdict": "复核结论",
    },
    needs=("clearing", "opening"),
    daily=True,
)
def distributions(day: Day) -> pl.DataFrame:
    """The distributions proposed with that base date, against the profit and against par."""
    proposed = day.rows(DISTRIBUTIONS).filter(day=day.date).sort("fund", "share_class")
    rows = (row | {"date": day.date} | _checked(day, row) for row in proposed.to_dicts())
    return frame(rows, _ROW)


def _checked(day: Day, proposal: dict[str, Any]) -> dict[str, object]:
    fund, per_share, stated = (proposal[name] for name in ("fund", "per_share", "realised_profit"))
    book = fund_books(day).get(fund)
    own = book.classes.get(proposal["share_class"]) if book else None
    if book is None or own is None or own.unit_nav is None or any(gaps(day, fund, book)):
        return {"manager_realised": stated, "verdict": "incomplete"}
    par = day.funds[fund].terms(ValuationTerms).par_value
    amount, after = half_up(per_share * own.shares), own.unit_nav - per_share
    undistributed = own.net_assets + own.flows - own.fees - half_up(own.shares * par)
    realised = None if own.unrealised is None else undistributed - own.unrealised
    known: list[Decimal] = [figure for figure in (realised, stated) if figure is not None]
    ceiling = min(undistributed, *known) if known else undistributed
    if after < par:
        verdict = "below_par"
    elif amount > ceiling:
        verdict = "over_profit"
    else:
        verdict = "allowed" if known else "incomplete"
    return {
        "amount": amount,
        "undistributed": undistributed,
        "realised": realised,
        "manager_realised": stated,
        "distributable": ceiling if known else None,
        "unit_nav_after": after,
        "verdict": verdict,
    }
