"""What a money fund's manager has published, and the seven-day yield of any daily incomes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from math import prod
from typing import Final

import polars as pl

from projections.day import Day
from projections.projection import derived
from projections.registrar.confirmed import with_class
from projections.valuation.valued import is_money_fund
from settlement.domain.clock import days
from settlement.domain.money import half_up
from settlement.domain.tables.books import MANAGER_BALANCES
from settlement.domain.tables.registrar import REGISTRAR_NAVS
from settlement.domain.tables.valuation import PUBLISHED_INCOME

WEEK: Final = 7
FIGURES: Final = ("income_per_10k", "yield_7d")

Published = Mapping[tuple[str, str], Mapping[tuple[str, date], Decimal]]
"""By fund and class, then by figure and day."""


def seven_day_yield(incomes: Sequence[Decimal | None]) -> Decimal | None:
    """Compounded, in percent. In its first week a fund has fewer days to give."""
    known = [income for income in incomes if income is not None]
    if not known or len(known) < len(incomes):
        return None
    growth = prod((1 + income / 10_000 for income in known), start=Decimal(1))
    return half_up((growth ** (Decimal(365) / len(known)) - 1) * 100, 3) if growth > 0 else None


def week_of(day: Day, fund: str) -> list[date]:
    terms = day.terms.funds.get(fund)
    started = (terms and terms.identity.started) or date.min
    return list(days(max(started, day.date - timedelta(WEEK - 1)), day.date))


@derived
def published(day: Day) -> Published:
    """The last seven days'. The manager's own books come first, and the registrar's file last."""
    facts, first = day.books.facts, day.date - timedelta(WEEK - 1)
    found: dict[tuple[str, str], dict[tuple[str, date], Decimal]] = defaultdict(dict)
    tables = [facts.rows(PUBLISHED_INCOME, first, day.date)]
    if (filed := facts.rows(REGISTRAR_NAVS, first, day.date)).height:
        ours = pl.col("fund").is_in(_money_funds(day))
        tables.insert(0, with_class(day, filed.sort("source")).filter(ours))
    for rows in tables:
        for fund, name, on, *figures in rows["fund", "share_class", "day", *FIGURES].iter_rows():
            given = zip(FIGURES, figures, strict=True)
            found[fund, name] |= {(it, on): half_up(n, 4) for it, n in given if n is not None}
    for fund, account, on, figure in _in_balances(day, first):
        label, _, name = account.partition(":")
        found[fund, name][label, on] = figure
    return dict(found)


def _in_balances(day: Day, first: date) -> list[tuple[str, str, date, Decimal]]:
    if not _money_funds(day):
        return []
    columns = ["fund", "account", "day", "balance"]
    rows = day.books.facts.rows(MANAGER_BALANCES, first, day.date, columns)
    return rows.filter(pl.col("account").str.contains_any(list(FIGURES))).select(columns).rows()


def _money_funds(day: Day) -> list[str]:
    return [code for code, fund in day.funds.items() if is_money_fund(fund)]
