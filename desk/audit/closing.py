"""Closing a day: its reports and its state go into the log as a seal."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from desk.audit import sealing
from desk.audit.publishing import publish
from desk.audit.restating import changed_reports
from desk.desk import Desk
from desk.engine import engine_version, rules_version
from desk.reporting import Question, days_asked
from projections.books import Books
from projections.canonical import digest_of_rows
from projections.funding.ahead import digest_of_terms_ahead
from projections.reconciliation.verdict import verdict_of
from settlement.domain.decisions.seals import DayClosed, ReportsSealed, Seal, Seals, StateSealed
from settlement.domain.errors import Conflict, Refused
from settlement.domain.events import Decision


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
    seen_at: int | None = None,
    command_id: str | None = None,
) -> Closed:
    """`seen_at` is the log position at which the person looked. A later change is refused."""
    desk.store.ship(desk.actor)
    books = desk.books()  # The long work is done at this position, outside the writer's lock.
    if seen_at:
        desk.check_unchanged(day, seen_at)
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
    verdict = verdict_of(rows["status"])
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


def _check_first_close(books: Books, day: date) -> None:
    """No earlier day can be closed after it, so a mistyped date would bar them all for good."""
    if books.facts.received(books.standing.trading.shift(day, -1), day).is_empty():
        raise Refused(
            f"Nothing is stored for {day} or the trading day before. Check the date: "
            "days before the first one closed can never be closed."
        )


def _doubt(verdict: str, *, restated: bool) -> str | None:
    doubts = {"incomplete": "is incomplete", "breaks": "has open breaks"}
    return doubts.get(verdict) or ("was closed, and has been restated" if restated else None)
