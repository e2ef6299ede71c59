"""Which closed days no longer say what was sealed."""

from collections.abc import Mapping
from datetime import date
from typing import Final

import polars as pl

from desk.audit import sealing
from desk.reporting import Question
from projections.books import Books
from projections.canonical import only_in
from projections.funding.ahead import digest_of_terms_ahead
from projections.report import Report, reports
from settlement.domain.clock import MOMENT, in_shanghai
from settlement.domain.decisions.breaks import BreakDecision
from settlement.domain.decisions.nav import NavConfirmed, ReportReviewed
from settlement.domain.decisions.seals import Seal, Seals
from settlement.domain.frames import Columns, frame

DAYS: Final[Columns] = {
    "date": pl.Date,
    "seal": pl.Int64,
    "state": pl.String,  # `sealed`, `restated`, or `superseded` by a later seal of the day
    "verdict": pl.String,
    "changed": pl.String,
    "position": pl.Int64,
    "recorded_at": MOMENT,
    "actor": pl.String,
    "reason": pl.String,
    "engine": pl.String,
    "digest": pl.String,
}
LABELS: Final = {
    "date": "日期",
    "seal": "第几次封存",
    "state": "状态",
    "verdict": "对账结论",
    "changed": "有变动的报表",
    "position": "日志位置",
    "recorded_at": "记录时间",
    "actor": "操作人",
    "reason": "原因",
    "engine": "引擎版本",
    "digest": "摘要",
}


def changed_reports(books: Books, seal: Seal, *names: str) -> list[str]:
    """The sealed reports that later events have changed. Any at all makes the day restated."""
    day = seal.decision.day
    same_books = sealing.inputs_of(books, day) == seal.decision.inputs
    same_terms = same_books and digest_of_terms_ahead(books.day(day)) == seal.decision.terms_ahead
    if same_terms and not _decided_since(books, seal):
        return []
    return [
        name
        for name, then in sealing.sealed_reports(books.facts, seal, *names).items()
        if name in reports() and _differ(then, sealing.rows_to_seal(books, reports()[name], day))
    ]


def closed_days(books: Books, first: date = date.min, last: date = date.max) -> pl.DataFrame:
    seals = Seals.of(books.facts)
    return frame(
        (
            _described(books, seal, number, is_latest=number == len(seals.of_day(day)))
            for day in seals.days
            if first <= day <= last
            for number, seal in enumerate(seals.of_day(day), 1)
        ),
        DAYS,
    )


def restatements(books: Books, question: Question, *asked: Report) -> list[str]:
    """A warning for each closed day on which one of these no longer says what was sealed."""
    if question.at:
        return []
    seals, warnings = Seals.of(books.facts), []
    for day in (day for day in seals.days if day >= question.first):
        firsts = {
            each.name: sealing.first_covered(books, each, day) for each in asked if each.sealed
        }
        names = [n for n, first in firsts.items() if first <= (question.last or question.first)]
        if not names:
            break
        if changed := changed_reports(books, seals.one(day), *names):
            name = changed[0]
            span = f"--date {day}" if firsts[name] == day else f"--from {firsts[name]} --to {day}"
            how = f"`settle diff {name} {span}` shows how."
            warnings.append(f"{day} was restated after its close. {how}")
    return warnings


def _described(books: Books, seal: Seal, number: int, *, is_latest: bool) -> Mapping[str, object]:
    changed = changed_reports(books, seal) if is_latest else []
    return {
        "date": seal.decision.day,
        "seal": number,
        "state": "restated" if changed else "sealed" if is_latest else "superseded",
        "verdict": seal.decision.verdict,
        "changed": ", ".join(changed) or None,
        "position": seal.position,
        "recorded_at": in_shanghai(seal.recorded_at),
        "actor": seal.actor.name,
        "reason": seal.reason,
        "engine": seal.decision.engine,
        "digest": seal.decision.digest,
    }


def _decided_since(books: Books, seal: Seal) -> bool:
    """These decisions leave the books, and so their key, alone. Yet reports show them."""
    closed = seal.decision
    return any(
        made.position > closed.seen
        for kind in (BreakDecision, NavConfirmed, ReportReviewed)
        for made in books.facts.decisions(kind, None, closed.day)
    )


def _differ(then: pl.DataFrame, now: pl.DataFrame) -> bool:
    return then.height != now.height or not only_in(then, now).is_empty()
