"""Thin wrappers, so that the packages beneath them are free to change."""

from dataclasses import dataclass
from datetime import date, datetime
from os import PathLike, fspath
from pathlib import Path
from typing import Literal, Self, get_args

import polars as pl
import structlog

from desk import explaining, logs
from desk import ingest as ingesting
from desk.audit import asking, closing, history, querying, replaying
from desk.audit.verifying import verify_log
from desk.desk import Desk
from desk.intake.files import files_in
from desk.intake.storing import warnings_after
from desk.parsing import parse_date
from desk.reporting import Answer, Question
from projections.report import report_named
from settlement.domain.clock import in_shanghai
from settlement.domain.errors import Refused

When = date | str
"""A day; or, for a report, a `datetime` for a moment, in Shanghai time if it has no zone."""
AsOf = int | datetime | str | None
"""A log position, a recorded time, "close", or None for now."""


@dataclass(frozen=True)
class Result:
    rows: pl.DataFrame
    warnings: tuple[str, ...]
    """Sources that are missing, and days that were restated. Read them."""
    position: int
    rules: str
    engine: str


@dataclass(frozen=True)
class Ingested:
    files: pl.DataFrame
    refused: tuple[str, ...]
    """Why each bad file was not stored. The others were."""
    warnings: tuple[str, ...]
    """Doubts about what was stored, and the closed days that it bears on. Read them."""


@dataclass(frozen=True)
class Closed:
    position: int
    head: str
    """Keep it somewhere else, for `verify`."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Verified:
    head: str
    findings: tuple[str, ...]
    """Empty where the log is sound."""


class Session:
    """Made by `settle.open`. A request that cannot be met raises `settle.Refused`."""

    def __init__(self, _desk: Desk) -> None:
        self._desk = _desk

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the store. To seal a day, call `close_day`."""
        self._desk.store.close()

    def ingest(
        self,
        *paths: str | PathLike[str],
        fund: str | None = None,
        day: When | None = None,
        mode: Literal["new", "replace", "add"] = "new",
        reason: str | None = None,
    ) -> Ingested:
        if mode not in get_args(ingesting.Mode):
            raise Refused(f'The mode is "new", "replace" or "add", and not {mode!r}.')
        request = ingesting.Request(fund, None if day is None else _date(day), mode, reason)
        found = files_in([Path(path) for path in paths])
        outcomes = list(ingesting.ingest(self._desk, found, request))
        refused = (note for each in outcomes if each.outcome == "refused" for note in each.notes)
        warnings = warnings_after(self._desk, outcomes)
        return Ingested(ingesting.as_rows(outcomes), tuple(refused), tuple(warnings))

    def report(
        self,
        name: str,
        day: When,
        until: When | None = None,
        *,
        fund: str | None = None,
        as_of: AsOf = None,
    ) -> Result:
        question = _question(day, until, fund)
        return _result(asking.ask(self._desk, report_named(name), question, as_of))

    def sql(
        self, query: str, day: When | None = None, until: When | None = None, *, as_of: AsOf = None
    ) -> Result:
        first = None if day is None else _date(day)
        last = first if until is None else _date(until)
        return _result(querying.query(self._desk, query, first, last, as_of))

    def close_day(self, day: When, *, reason: str | None = None) -> Closed:
        closed = closing.close_day(self._desk, _date(day), reason)
        head = self._desk.head_at(closed.seal.position)
        return Closed(head.position, str(head), tuple(closed.warnings))

    def replay(self, day: When, until: When | None = None) -> pl.DataFrame:
        """The rows that differ from the seals: none, if all is well."""
        question = _question(_date(day), until, None)
        return replaying.as_rows(replaying.replay(self._desk, question))

    def diff(
        self,
        name: str,
        day: When,
        until: When | None = None,
        *,
        fund: str | None = None,
        before: AsOf = "close",
        after: AsOf = None,
    ) -> Result:
        question = _question(day, until, fund)
        _, changes = explaining.diff(self._desk, report_named(name), question, before, after)
        return _result(changes)

    def trace(self, what: str, day: When, *, fund: str | None = None, as_of: AsOf = None) -> Result:
        return _result(explaining.trace(self._desk, what, _date(day), fund, None, as_of))

    def log(self, day: When | None = None) -> pl.DataFrame:
        """Every commit, or those that bear on one business day."""
        on = None if day is None else _date(day)
        return history.logged(self._desk.store, history.Filter(on, on), self._desk.store.head())

    def original(self, position: int) -> bytes:
        return self._desk.store.original(position)

    def verify(
        self, day: When | None = None, until: When | None = None, *, head: str | None = None
    ) -> Verified:
        """With a day or a range, only those days' files and seals are read."""
        first = None if day is None else _date(day)
        last = first if until is None else _date(until)
        checked, _ = verify_log(self._desk, head, first=first, last=last)
        return Verified(str(checked.head), tuple(map(str, checked.findings)))


def open(
    store: str | PathLike[str] | None = None, *, user: str | None = None, create: bool = False
) -> Session:
    """`store` and `user` default as on the command line. Only `create` ever makes a store."""
    if not structlog.is_configured():  # its default would print every step on standard output
        logs.configure(as_json=False, verbose=False)
    return Session(Desk.open(None if store is None else fspath(store), user, create=create))


def _date(when: When) -> date:
    if isinstance(when, datetime):
        return _moment(when).date()
    return parse_date(when, "The day") if isinstance(when, str) else when


def _moment(when: datetime) -> datetime:
    return in_shanghai(when) if when.tzinfo else when


def _question(day: When, until: When | None, fund: str | None) -> Question:
    if isinstance(day, datetime) and until is not None:
        raise Refused("Ask for a moment or for a range, not both.")
    return Question(
        _date(day),
        None if until is None else _date(until),
        _moment(day).time() if isinstance(day, datetime) else None,
        None if fund is None else [fund],
    )


def _result(answer: Answer) -> Result:
    return Result(answer.rows, tuple(answer.warnings), answer.position, answer.rules, answer.engine)
