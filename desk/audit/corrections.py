"""Putting the log right. Nothing is erased: each correction is an event, with its reason."""

from collections.abc import Collection, Iterable
from datetime import date, timedelta
from itertools import pairwise

from desk.desk import Desk
from desk.ingest import check_addressed
from settlement.domain.decisions.seals import Seals
from settlement.domain.errors import Refused
from settlement.domain.facts import tables
from settlement.domain.standing import Standing
from settlement.domain.tables.standing import SHIPPED
from settlement.feeds.registry import Incoming, recognise
from settlement.store.store import Receipt, Withdrawal

LONGEST_GAP = timedelta(days=180)


def withdraw(
    desk: Desk, position: int, row: int | None, reason: str | None, command_id: str | None = None
) -> Withdrawal:
    return desk.store.withdraw(
        position,
        row=row,
        actor=desk.actor,
        reason=reason,
        command_id=command_id,
        check=lambda facts: desk.check_second_person(facts, "a withdrawal"),
    )


def reread(desk: Desk, position: int, reason: str | None) -> Receipt:
    """Read a stored file again from its original bytes, with today's readers and mappings."""
    stored = desk.store.delivery(position)
    if stored.feed == SHIPPED:
        raise Refused(f"Position {position} holds the shipped terms, which no reader reads.")
    standing = Standing.of(desk.store.facts())
    file = Incoming(stored.path, desk.store.original(position), stored.fund, stored.day, standing)
    feed = recognise(file)
    reading = feed.read(file)
    check_addressed(file, reading)
    return desk.store.reread(
        position,
        feed,
        reading,
        actor=desk.actor,
        reason=reason,
        check=lambda facts: desk.check_second_person(facts, "reading a file again"),
    )


def closed_day_warnings(desk: Desk, days: Iterable[date]) -> list[str]:
    """For a change that speaks for these days. Whether it restates them is left for `days`."""
    earliest = min(days, default=date.max)
    closed = [day for day in Seals.of(desk.store.facts()).days if day >= earliest]
    if not closed:
        return []
    span = " to ".join(dict.fromkeys(map(str, (closed[0], closed[-1]))))
    return [
        f"This bears on closed days ({span}). The seals stay; `settle days` shows restatements."
    ]


def gap_warnings(desk: Desk, days: Collection[date]) -> list[str]:
    """A mistyped year would start the books then, and every day since would be worked through."""
    facts = desk.store.facts()
    dated = [table for table in tables().values() if table.starts_books]
    stored = sorted({day for table in dated for day in facts.outline.days.get(table.name, ())})
    if all(late - early <= LONGEST_GAP for early, late in pairwise(stored)):
        return []
    stored = [day for day in stored if any(facts.in_force(table, day, day) for table in dated)]
    return [
        f"Nothing is stored between {early} and {late}. If either is a mistake, "
        "`settle files --date D` finds its file, and `settle withdraw` takes that back."
        for early, late in pairwise(stored)
        if late - early > LONGEST_GAP and (early in days or late in days)
    ]
