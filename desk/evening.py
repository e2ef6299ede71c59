"""The evening's answer as data: for the terminal, the workbook, the pages and the close."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import polars as pl

from desk.engine import engine_version
from desk.reporting import Question, answer, check_funds, of_funds, trading_day
from projections.books import Books
from projections.clearing.review import rows_for_review
from projections.day import Day
from projections.reconciliation.life import Case, cases
from projections.reconciliation.reports import break_rows
from projections.reconciliation.status import STATUSES
from projections.reconciliation.verdict import by_fund, verdict_of
from projections.report import report_named
from settlement.domain.names import CUSTODIAN, UNASSIGNED


@dataclass(frozen=True)
class Evening:
    day: Day
    funds: Sequence[str] | None
    status: pl.DataFrame
    """The `status` report."""
    warnings: Sequence[str]
    _reports: dict[str, pl.DataFrame] = field(default_factory=dict, repr=False)

    @property
    def date(self) -> date:
        return self.day.date

    @property
    def position(self) -> int:
        return self.day.books.facts.position

    @property
    def engine(self) -> str:
        return engine_version()

    @cached_property
    def by_fund(self) -> Mapping[str, str]:
        """Each fund's worst status."""
        return by_fund(self.status)

    @property
    def fund_counts(self) -> Mapping[str, int]:
        statuses = [status for fund, status in self.by_fund.items() if fund != CUSTODIAN]
        return {status: statuses.count(status) for status in STATUSES}

    @property
    def verdict(self) -> str:
        return verdict_of(self.status)

    @property
    def is_finding(self) -> bool:
        return self.verdict in ("breaks", "incomplete")

    @property
    def break_counts(self) -> Mapping[str, int]:
        """Causes that are `new`, `persisting` and `cleared`."""
        return {name: int(self.status[name].sum()) for name in ("new", "persisting", "cleared")}

    @cached_property
    def cases(self) -> Sequence[Case]:
        funds = None if self.funds is None else set(self.funds)
        return [case for case in cases(self.day) if funds is None or case.found.fund in funds]

    @cached_property
    def breaks(self) -> pl.DataFrame:
        """The `breaks` report."""
        return break_rows(self.day, self.cases)

    @property
    def missing(self) -> pl.DataFrame:
        """The `missing-files` report."""
        return self.rows("missing-files")

    @property
    def for_review(self) -> pl.DataFrame:
        """Rows that booked as the file says, though their code is unknown or they do not add up."""
        rows = rows_for_review(self.day).filter(pl.col("finding") != "unknown_account")
        return of_funds(rows, self.funds)

    @property
    def shortfalls(self) -> pl.DataFrame:
        """The rows of `funding` that are short, or not known to be funded."""
        short = pl.col("shortfall").is_null() | (pl.col("shortfall") > 0)
        return self.rows("funding").filter(short, pl.col("fund") != UNASSIGNED)

    def rows(self, report: str) -> pl.DataFrame:
        if report not in self._reports:
            self._reports[report] = report_named(report).rows(self.day)
        return of_funds(self._reports[report], self.funds)

    def by_manager(self) -> Iterator[tuple[str, "Evening"]]:
        """Each manager's funds alone. One whose terms name no manager goes by its own code."""
        managed: dict[tuple[str, str], list[str]] = defaultdict(list)
        for code, fund in self.day.terms.funds.items():
            if code in self.by_fund:
                manager = fund.identity.manager
                managed[(manager, "") if manager else (code, code)].append(code)
        for (name, _), funds in sorted(managed.items()):
            yield name, replace(self, funds=funds, status=of_funds(self.status, funds), warnings=())


def evening(books: Books, day: date, funds: Sequence[str] | None = None) -> Evening:
    check_funds(books, funds)
    today = trading_day(books, day)
    status = answer(books, report_named("status"), Question(day, funds=funds))
    return Evening(today, funds, status.rows, status.warnings)
