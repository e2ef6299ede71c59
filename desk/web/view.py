"""One person's view of the books, on one day and at one position. Pages and the API read by it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Final, TypeVar

import polars as pl

from desk.as_of import is_close, position_of
from desk.now import today
from desk.people.roles import Person
from desk.reporting import Answer, Question
from desk.web import work
from desk.web.lanes import result
from desk.web.scope import Scope
from desk.web.site import Site
from projections.report import report_named
from settlement.domain.errors import NotFound, Refused
from settlement.domain.names import CUSTODIAN, UNASSIGNED

T = TypeVar("T")

LONGEST_RANGE: Final = timedelta(days=366)
FURTHEST_AHEAD: Final = timedelta(days=31)


@dataclass(frozen=True)
class Rows:
    rows: pl.DataFrame
    labels: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class View:
    site: Site
    person: Person
    now: int
    """The position that stands for now. Who may see which fund is always decided there."""
    asked_day: date | None = None
    as_of: str | None = None

    @cached_property
    def present(self) -> work.Overview:
        return self.site.answers.get(self.now, work.overview, today(), everyday=True)

    @cached_property
    def overview(self) -> work.Overview:
        return self.get(work.overview, today()) if self.as_of else self.present

    @cached_property
    def position(self) -> int:
        if self.as_of is None:
            return self.now
        day = self.day if is_close(self.as_of) else None
        return position_of(self.site.desk.store, self.as_of, day)

    @cached_property
    def day(self) -> date:
        if self.asked_day is not None:
            return self.within_reach(self.asked_day)
        if is_close(self.as_of):
            return max(self.present.closed, default=self.present.latest)
        return self.overview.latest

    @cached_property
    def scope(self) -> Scope:
        if self.person.role != "manager":
            return Scope()
        own = self.present.of_manager.get(self.person.manager or "", ())
        return Scope(own, self.present.funds["fund"].to_list())

    def on_trading_day(self) -> "View":
        trading = self.present.trading
        if trading.is_open(self.day):
            return self
        return replace(self, asked_day=trading.shift(self.day, -1))

    def beside(self, trading_days: int) -> date:
        """The trading day so many after the view's, as far as the calendar goes."""
        try:
            return self.present.trading.shift(self.day, trading_days)
        except Refused:
            return self.day

    def get(self, compute: Callable[..., T], *given: Hashable, everyday: bool = False) -> T:
        """Unfiltered: the caller must pass it through the scope, or be closed to managers."""
        answers, position = self.site.answers, self.position
        try:
            return answers.get(position, compute, *given, everyday=everyday and not self.as_of)
        except Refused as refusal:
            raise type(refusal)(self.scope.sentence(str(refusal))) from None

    def afresh(self, compute: Callable[..., T], *given: object) -> T:
        """Neither kept nor filtered: for a file, or a check of the stored bytes."""
        return result(self.site.answers.occasional.submit(compute, *given))

    def tonight(self) -> work.Tonight:
        funds = self.scope.funds
        if funds is not None:
            funds = tuple(self.scope.rows(self.overview.funds)["fund"])
        found = self.get(work.tonight, self.day, funds, everyday=True)
        if self.scope.is_whole:
            return found
        shortfalls, largest = map(self.scope.rows, (found.shortfalls, found.largest))
        return replace(found, shortfalls=shortfalls, largest=largest, warnings=())

    def frame(self, name: str, fund: str | None = None, day: date | None = None) -> pl.DataFrame:
        """A report at the end of the view's day or, as it stood then, of an earlier one."""
        close = self._close if day in (None, self.day) else None
        return self._rows(name, self._answer(name, Question(day or self.day), close), fund)

    def report(self, name: str, question: Question | None = None, fund: str | None = None) -> Rows:
        question = question or Question(self.day)
        last = self.within_reach(question.last or question.first)
        if last - question.first > LONGEST_RANGE:
            raise Refused(
                f"A range here is at most {LONGEST_RANGE.days} days. Ask for it in parts."
            )
        answer = self._answer(name, question, self._close)
        warnings = answer.warnings
        if not self.scope.is_whole:  # those are about every fund
            if fund is not None:
                self.check_fund(fund)
            warnings = self.missing_files(last, fund) if report_named(name).needs else []
        return Rows(self._rows(name, answer, fund), answer.labels, warnings)

    def check_fund(self, fund: str | None) -> None:
        self.scope.check_fund(fund)
        if fund not in (None, CUSTODIAN, UNASSIGNED) and fund not in self.present.funds["fund"]:
            raise NotFound("There is no such fund.")

    def _answer(self, name: str, question: Question, close: str | None) -> Answer:
        self.scope.check_report(report_named(name))
        everyday = not (question.last or question.at)
        return self.get(work.report, name, question, close, everyday=everyday)

    def _rows(self, name: str, answer: Answer, fund: str | None) -> pl.DataFrame:
        if fund is None:
            return self.scope.of_report(name, answer.rows)
        self.check_fund(fund)
        if "fund" not in answer.rows.columns:
            raise Refused(f"The report {name} is not by fund. Leave the fund out.")
        return self.scope.of_report(name, answer.rows.filter(fund=fund))

    def missing_files(self, day: date, fund: str | None = None) -> list[str]:
        earlier = self.get(work.gaps, day, (fund,) if fund else self.scope.funds)
        if not self.present.trading.is_open(day):
            return earlier
        files = self.frame("missing-files", fund, day)["file"].unique().sort()
        said = [f"{day}: no {file}, so these figures may be incomplete." for file in files]
        return [*said, *earlier]

    def within_reach(self, day: date) -> date:
        """Every day up to the one asked for is worked out, so a slip of the year is costly."""
        if day > today() + FURTHEST_AHEAD:
            raise Refused(f"{day} is more than {FURTHEST_AHEAD.days} days ahead. Check the date.")
        self.present.trading.is_open(day)  # refuses a day outside the calendar
        return day

    @property
    def _close(self) -> str | None:
        return self.as_of if is_close(self.as_of) else None
