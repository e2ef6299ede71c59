"""A default from its first moment to its last: what happened, and what is still to come."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Final, NamedTuple

import polars as pl

from projections.day import Day
from projections.defaults.cases import default_named
from settlement.domain.clock import MOMENT
from settlement.domain.decisions.defaults import OfADefault
from settlement.domain.default import Default
from settlement.domain.frames import Columns
from settlement.domain.money import AMOUNT
from settlement.domain.tables.funding import TOP_UPS

_COLUMNS: Final[Columns] = {
    "at": MOMENT,
    "step": pl.String,
    "amount": AMOUNT,
    "position": pl.Int64,
    "actor": pl.String,
    "reason": pl.String,
}


class _Step(NamedTuple):
    at: datetime
    step: str
    amount: Decimal | None = None
    position: int | None = None
    actor: str | None = None
    reason: str | None = None


def timeline(day: Day, default_id: str) -> pl.DataFrame:
    default = default_named(day, default_id)
    # The end comes last among the steps of its moment.
    steps = [*_top_ups(day, default), *_decisions(day, default), *_milestones(day, default)]
    rows = pl.DataFrame([tuple(step) for step in steps], _COLUMNS, orient="row")
    return rows.sort("at", maintain_order=True).with_columns(to_come=pl.col("at") > day.now)


def _milestones(day: Day, default: Default) -> Iterator[_Step]:
    yield _Step(default.since, "defaulted", default.principal)
    for at, step in ((default.pay_by, "pay_by"), (default.disposal_from, "disposal_from")):
        if not default.ended or at <= default.ended:
            yield _Step(at, step)
    if default.ended:
        yield _Step(default.ended, default.state(day.now))


def _top_ups(day: Day, default: Default) -> Iterator[_Step]:
    rows = day.books.facts.rows(TOP_UPS, default.settle_date, day.date).filter(
        pl.col("received_at").is_between(default.since, default.ended or day.now),
        fund=default.fund,
    )
    for at, amount, position in rows.select("received_at", "amount", "position").rows():
        yield _Step(at, "top_up", amount, position)


def _decisions(day: Day, default: Default) -> Iterator[_Step]:
    for made in day.books.facts.decisions(OfADefault, None, day.date):
        if (done := made.decision).default_id == default.id:
            amount = vars(done).get("proceeds", vars(done).get("amount"))
            step = done.TOPIC.removeprefix("default.")
            yield _Step(done.moment, step, amount, made.position, made.actor.name, made.reason)
