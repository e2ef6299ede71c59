"""The NAV's review, and the daily fees."""

from collections.abc import Iterator
from typing import Final

import polars as pl

from projections.day import Day
from projections.nav.classes import fund_books
from projections.nav.errors import confirmations
from projections.nav.review import Review, reviews, trades_reconciled
from projections.report import report
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT, FIGURE, half_up

_REVIEW: Final[Columns] = {
    **dict.fromkeys(["fund", "share_class", "verdict", "trades", "confirmed_by"], pl.String),
    **dict.fromkeys(["net_assets", "shares", "manager_net_assets", "tail"], AMOUNT),
    **dict.fromkeys(["unit_nav", "manager_unit_nav", "deviation"], FIGURE),
    **dict.fromkeys(["note", "note_zh"], pl.String),
}
_FEE: Final[Columns] = {
    **dict.fromkeys(["fund", "share_class", "fee"], pl.String),
    **dict.fromkeys(["date", "base_date"], pl.Date),
    **dict.fromkeys(["amount", "base"], AMOUNT),
    "rate": pl.Decimal(38, 10),
    "days": pl.Int64,
    "estimated": pl.Boolean,
}


@report(
    "nav",
    "净值复核",
    {
        "fund": "基金",
        "share_class": "份额类别",
        "net_assets": "资产净值",
        "shares": "份额",
        "unit_nav": "单位净值",
        "manager_unit_nav": "管理人单位净值",
        "manager_net_assets": "管理人资产净值",
        "deviation": "偏差%",
        "tail": "尾差",
        "verdict": "复核结论",
        "trades": "交易核对",
        "confirmed_by": "确认人",
        "note": "说明",
        "note_zh": "说明",
    },
    needs=("clearing", "opening"),
)
def nav(day: Day) -> pl.DataFrame:
    """Net assets and unit NAV by class, against the manager's."""
    return frame((_reviewed(day, each) for each in reviews(day)), _REVIEW)


def _reviewed(day: Day, review: Review) -> dict[str, object]:
    made = confirmations(day).get(review.fund)
    stands = made and made.decision.figures.get(review.share_class) == review.manager_figure
    return {
        **vars(review),
        "manager_unit_nav": review.manager.unit_nav,
        "manager_net_assets": review.manager.net_assets,
        "deviation": None if review.deviation is None else half_up(review.deviation * 100, 4),
        "tail": review.tail,
        "trades": trades_reconciled(day).get(review.fund),
        "confirmed_by": made.actor.name if made and stands else None,
        "note": "; ".join(note.en for note in review.notes) or None,
        "note_zh": "；".join(note.zh for note in review.notes) or None,
    }


def _unsound_fees(day: Day) -> Iterator[str]:
    for fund, book in fund_books(day).items():
        for name, each in book.classes.items():
            for charge in (charge for charge in each.charges if charge.rate is None):
                yield f"{fund}: the terms give no {charge.fee}_fee for class {name}."
        if book.is_estimated and book.base_date is None and book.latest.unknown:
            yield f"{fund}: there are no net assets to charge fees on: {book.latest.unknown.en}."
        elif book.is_estimated:
            yield f"{day.date}: {fund}'s fees are estimated, on the net assets of {book.base_date}."


@report(
    "fees",
    "每日计提费用",
    {
        "fund": "基金",
        "share_class": "份额类别",
        "date": "日期",
        "fee": "费用",
        "amount": "金额",
        "base": "计费基数",
        "base_date": "基数日期",
        "rate": "年费率",
        "days": "天数",
        "estimated": "估算",
    },
    needs=("opening",),
    warnings=_unsound_fees,
    daily=True,
)
def fees(day: Day) -> pl.DataFrame:
    """The management, custody and sales service fees that each class accrues on a calendar day."""
    rows = (
        {
            "fund": fund,
            "share_class": name,
            "date": day.date,
            "base_date": book.base_date,
            "estimated": book.is_estimated or charge.days > 1,
            **vars(charge),
        }
        for fund, book in fund_books(day).items()
        for name, each in book.classes.items()
        for charge in each.charges
    )
    return frame(rows, _FEE)
