"""An evening read from its seal, so that no later release can change what it said."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from typing import Any

import polars as pl

from desk.as_of import AsOf, position_of
from desk.audit.asking import ask
from desk.desk import Desk
from desk.evening import Evening
from desk.reporting import Answer, Question, check_funds, of_funds
from projections.reconciliation.breaks import Break
from projections.reconciliation.life import Case
from projections.report import report_named

_FOUND = (
    *("id", "fund", "area", "key", "cause", "diagnosis"),
    *("book", "manager", "external", "first_seen", "odd_one", "amount"),
)


@dataclass(frozen=True, kw_only=True)
class SealedEvening(Evening):
    sealed: Callable[[str], Answer]

    @property
    def engine(self) -> str:
        return self.sealed("status").engine

    @cached_property
    def cases(self) -> Sequence[Case]:
        return [_case(row) for row in self.breaks.iter_rows(named=True)]

    @cached_property
    def breaks(self) -> pl.DataFrame:
        return self.rows("breaks")

    @property
    def for_review(self) -> pl.DataFrame:
        left_out = pl.col("finding").is_in(["unknown_account", "unusual_fees"])
        return self.rows("review").filter(~left_out)

    def rows(self, report: str) -> pl.DataFrame:
        return of_funds(self.sealed(report).rows, self.funds)


def sealed_evening(
    desk: Desk, day: date, funds: Sequence[str] | None, as_of: AsOf
) -> SealedEvening:
    @cache
    def sealed(report: str) -> Answer:
        return ask(desk, report_named(report), Question(day), as_of)

    books, status = desk.books(position_of(desk.store, as_of, day)), sealed("status")
    check_funds(books, funds)
    rows = of_funds(status.rows, funds)
    return SealedEvening(books.day(day), funds, rows, status.warnings, sealed=sealed)


def _case(row: dict[str, Any]) -> Case:
    found = Break(
        **{name: row[name] for name in _FOUND},
        causes=(row["caused_by"],) if row["caused_by"] else (),
        advice=(row["advice"], row["advice_zh"]),
    )
    return Case(found, row["state"], row["clear_by"], row["owner"])
