"""Income for 10,000 shares and the seven-day yield: the manager's, against our own."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.money_funds.income import Income, incomes, own_yield
from projections.money_funds.published import published, seven_day_yield, week_of
from projections.nav.classes import fund_books
from projections.nav.notes import gaps
from projections.projection import derived
from projections.report import report
from projections.valuation.valued import is_money_fund, opened_funds
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT, FIGURE, half_up

_YIELD: Final = pl.Decimal(38, 3)
_ROW: Final[Columns] = {
    **dict.fromkeys(["fund", "share_class", "verdict"], pl.String),
    "date": pl.Date,
    **dict.fromkeys(["income_per_10k", "own_income_per_10k"], FIGURE),
    **dict.fromkeys(["yield_7d", "own_yield_7d", "manager_yield_7d"], _YIELD),
    **dict.fromkeys(["income", "shares"], AMOUNT),
}


@dataclass(frozen=True)
class Yield:
    own: Income | None
    own_yield: Decimal | None
    stated_income: Decimal | None
    stated_yield: Decimal | None
    published_yield: Decimal | None
    """What the manager's own daily incomes come to."""
    is_doubted: bool
    """The books may lack something, so our own figures judge nothing."""

    @property
    def own_income(self) -> Decimal | None:
        return self.own.per_10k if self.own else None

    @property
    def verdict(self) -> str:
        income, yearly = (None, None) if self.is_doubted else (self.own_income, self.own_yield)
        pairs = [
            (self.stated_income, income),
            (self.stated_yield, yearly),
            (self.stated_yield, self.published_yield),
            (self.published_yield, yearly),
        ]
        if any(None not in pair and pair[0] != pair[1] for pair in pairs):
            return "error"
        return "incomplete" if None in pairs[0] else "agreed"


@derived
def yields(day: Day) -> Mapping[tuple[str, str], Yield]:
    """A class with no shares has none, and nor has a fund on its opening date."""
    has_books = any(map(is_money_fund, opened_funds(day).values()))
    own = {
        (fund, name): each
        for fund, classes in (incomes(day) if has_books else {}).items()
        for name, each in classes.items()
        if each.shares and day.standing.opened[fund] < day.date
    }
    today = ("income_per_10k", day.date)
    stated = [key for key, figures in published(day).items() if today in figures]
    return {key: _of_class(day, *key, own.get(key)) for key in sorted({*own, *stated})}


def _of_class(day: Day, fund: str, name: str, own: Income | None) -> Yield:
    stated: Mapping[tuple[str, date], Decimal] = published(day).get((fund, name), {})
    stated_yield = stated.get(("yield_7d", day.date))
    return Yield(
        own,
        own_yield(day, fund, name) if own else None,
        stated.get(("income_per_10k", day.date)),
        stated_yield and half_up(stated_yield, 3),
        seven_day_yield([stated.get(("income_per_10k", on)) for on in week_of(day, fund)]),
        is_doubted=own is not None and any(gaps(day, fund, fund_books(day)[fund])),
    )


@report(
    "yield",
    "货币基金收益",
    {
        "fund": "基金",
        "share_class": "份额类别",
        "date": "日期",
        "income_per_10k": "每万份收益",
        "yield_7d": "七日年化收益率%",
        "own_income_per_10k": "托管人每万份收益",
        "own_yield_7d": "托管人七日年化%",
        "manager_yield_7d": "管理人七日年化%",
        "income": "当日净收益",
        "shares": "计收益份额",
        "verdict": "复核结论",
    },
    daily=True,
)
def yield_report(day: Day) -> pl.DataFrame:
    """A money fund's income for 10,000 shares, as published or else our own, and its yield."""
    rows = (
        {
            "fund": fund,
            "share_class": name,
            "date": day.date,
            "income_per_10k": _first(each.stated_income, each.own_income),
            "yield_7d": _first(each.published_yield, each.own_yield),
            "own_income_per_10k": each.own_income,
            "own_yield_7d": each.own_yield,
            "manager_yield_7d": each.stated_yield,
            "income": each.own and each.own.amount,
            "shares": each.own and each.own.shares,
            "verdict": each.verdict,
        }
        for (fund, name), each in yields(day).items()
    )
    return frame(rows, _ROW)


def _first(figure: Decimal | None, otherwise: Decimal | None) -> Decimal | None:
    return otherwise if figure is None else figure
