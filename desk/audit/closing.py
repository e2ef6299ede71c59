"""Closing a day, and telling which closed days have been restated since."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Final

import polars as pl

from desk.audit import sealing
from desk.audit.publishing import publish
from desk.desk import Desk
from desk.engine import engine_version, rules_version
from desk.reporting import Question, days_asked
from projections.books import Books
from projections.canonical import digest_of_rows, only_in
from projections.funding.ahead import digest_of_terms_ahead
from projections.reconciliation.status import worst_of
from projections.report import reports
from settlement.domain.clock import MOMENT, in_shanghai
from settlement.domain.decisions.breaks import BreakDecision
from settlement.domain.decisions.nav import NavConfirmed
from settlement.domain.decisions.seals import DayClosed, ReportsSealed, Seal, Seals, StateSealed
from settlement.domain.errors import Conflict, Refused
from settlement.domain.events import Decision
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


@dataclass(frozen=True)
class Closed:
    seal: Seal
    is_new: bool
    warnings: Sequence[str] = ()


def close_day(
    desk: Desk,
    day: date,
    reason: str | None = None,
    *,
    command_id: str | None = None,
) -> Closed:
    desk.store.ship(desk.actor)
    books = desk.books()  # The long work is done at this position, outside the writer's lock.
    days_asked(books, Question(day))
    if day < books.first_day:
        raise Refused(f"There is nothing to close: nothing is stored for {day} or before.")
    seals = Seals.of(books.facts)
    seals.check_order(day, books.standing.trading)
    if not seals.made:
        _check_first_close(books, day)
    earlier = seals.of_day(day)
    if earlier and not changed_reports(books, earlier[-1]):
        return Closed(earlier[-1], is_new=False, warnings=publish(desk, earlier[-1]))

    opening = sealing.state_at_end(books, books.standing.trading.shift(day, -1))
    rows = sealing.reports_to_seal(books, day)
    verdict = worst_of(rows["status"]["status"])
    if doubt := _doubt(verdict, restated=bool(earlier)):
        if not (reason or "").strip():
            raise Refused(f"{day} {doubt}. To close it all the same, give a --reason.")
        desk.check_second_person(books.facts, f"closing a day that {doubt}")
    closing = sealing.state_at_end(books, day)
    closed = DayClosed(
        day=day,
        seen=books.facts.position,
        engine=engine_version(),
        rules=rules_version(books, day),
        inputs=books.key(day),
        terms_ahead=digest_of_terms_ahead(books.day(day)),
        verdict=verdict,
        reports={name: digest_of_rows(each) for name, each in rows.items()},
        opening=sealing.digest_of_state(opening),
        closing=sealing.digest_of_state(closing),
        previous=seals.last_digest,
    )
    contents = ReportsSealed(day=day, parquet={n: sealing.as_parquet(r) for n, r in rows.items()})

    def still_so(head: Books) -> list[Decision]:
        if Seals.of(head.facts).last_digest != closed.previous or head.key(day) != closed.inputs:
            raise Conflict(f"Somebody changed or closed a day while {day} was closing. Try again.")
        return [closed, contents, StateSealed(day=day, state=closing)]

    desk.decide(still_so, reason=reason, command_id=command_id)
    seal = Seals.of(desk.store.facts()).one(day)
    return Closed(seal, is_new=True, warnings=publish(desk, seal))


def changed_reports(books: Books, seal: Seal, *names: str) -> list[str]:
    """The sealed reports that later events have changed. Any at all makes the day restated."""
    day = seal.decision.day
    same_books = day >= books.first_day and books.key(day) == seal.decision.inputs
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
        for kind in (BreakDecision, NavConfirmed)
        for made in books.facts.decisions(kind, None, closed.day)
    )


def _check_first_close(books: Books, day: date) -> None:
    """No earlier day can be closed after it, so a mistyped date would bar them all for good."""
    if books.facts.received(books.standing.trading.shift(day, -1), day).is_empty():
        raise Refused(
            f"Nothing is stored for {day} or the trading day before. Check the date: "
            "days before the first one closed can never be closed."
        )


def _differ(then: pl.DataFrame, now: pl.DataFrame) -> bool:
    return then.height != now.height or not only_in(then, now).is_empty()


def _doubt(verdict: str, *, restated: bool) -> str | None:
    doubts = {"incomplete": "is incomplete", "breaks": "has open breaks"}
    return doubts.get(verdict) or ("was closed, and has been restated" if restated else None)
