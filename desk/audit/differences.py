"""What changed in a report between two positions, and which events did it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Final

import polars as pl

from desk.as_of import AsOf, engine_warnings, is_close, position_of
from desk.audit.history import described
from desk.desk import Desk
from desk.reporting import Question, answer, days_asked, of_funds
from projections.canonical import lines, only_in
from projections.report import Report
from settlement.domain.errors import Refused
from settlement.domain.frames import stack

LABELS: Final = {
    "change": "变动",
    "by_position": "日志位置",
    "by_event": "事件",
    "by_actor": "操作人",
    "by_reason": "原因",
}


@dataclass(frozen=True)
class _Point:
    position: int
    rows: pl.DataFrame


@dataclass(frozen=True)
class Changes:
    rows: pl.DataFrame
    """A row that changed is there twice: as it `was`, and as it is `now`."""
    before: int
    after: int
    warnings: Sequence[str]


def compare(desk: Desk, report: Report, question: Question, before: AsOf, after: AsOf) -> Changes:
    """In a range, `close` is each day's own: an earlier day may be corrected before the last is."""
    books = desk.books()
    parts = [question]
    if question.last and (is_close(before) or is_close(after)):
        days = days_asked(books, question, every_day=report.every_day)
        parts = [replace(question, first=day, last=day) for day in days]
    rows, positions = [], []
    warnings: list[str] = []
    for part in parts:
        # A day when the exchanges were shut is sealed with the next trading day.
        day = books.standing.trading.on_or_after(part.last or part.first)
        early, late = (position_of(desk.store, each, day) for each in (before, after))
        rows.append(diff(desk, report, part, early, late))
        positions += [early, late]
        warnings = warnings or engine_warnings(desk.store, before, day)
    return Changes(
        pl.concat(rows, how="vertical_relaxed"), min(positions), max(positions), warnings
    )


def diff(desk: Desk, report: Report, question: Question, before: int, after: int) -> pl.DataFrame:
    if after < before:
        raise Refused(f"--before is position {before}, which is later than --after, {after}.")

    def at(position: int) -> _Point:
        # A fund that is known later has no rows earlier, which is no mistake of the asker's.
        whole = Question(question.first, question.last, question.at)
        rows = answer(desk.books(position), report, whole).rows
        return _Point(position, of_funds(rows, question.funds))

    def causes(early: _Point, late: _Point) -> Iterator[tuple[int, pl.DataFrame]]:
        """By halving, so that a month of commits costs few reports."""
        changes = _changes(early, late)
        if changes.is_empty():
            return
        if late.position == early.position + 1:
            yield late.position, changes
            return
        middle = at((early.position + late.position) // 2)
        yield from causes(early, middle)
        yield from causes(middle, late)

    last = _Point(after, answer(desk.books(after), report, question).rows)  # checks the question
    first = at(before)
    cause = {line: position for position, rows in causes(first, last) for line in lines(rows)}
    changes = _changes(first, last)
    told = {
        commit.position: described(desk.store, commit)
        for position in set(cause.values())
        for commit in desk.store.commits(position, position)
    }
    by = [told[cause[line]] for line in lines(changes)]
    return changes.with_columns(
        pl.Series("by_position", [each["position"] for each in by], pl.Int64),
        pl.Series("by_event", [each["what"] for each in by], pl.String),
        pl.Series("by_actor", [each["actor"] for each in by], pl.String),
        pl.Series("by_reason", [each["reason"] for each in by], pl.String),
    )


def _changes(early: _Point, late: _Point) -> pl.DataFrame:
    was = only_in(early.rows, late.rows).with_columns(change=pl.lit("was"))
    now = only_in(late.rows, early.rows).with_columns(change=pl.lit("now"))
    both = stack([was, now], {"change": pl.String, **late.rows.schema})
    # By the leading columns that tell rows apart, so that a row's two forms are side by side.
    key: list[str] = []
    for name in late.rows.columns:
        key.append(name)
        if not any(side.select(key).is_duplicated().any() for side in (was, now)):
            break
    return both.sort(key, maintain_order=True)
