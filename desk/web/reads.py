"""The reads that the pages and the API share, each already cut to what the person may see."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Final

import polars as pl

from desk.as_of import position_of
from desk.audit import differences, history, restating, steps, tracing
from desk.decisions import changes
from desk.output.notices import NOTICES
from desk.parsing import parse_date, parse_moment
from desk.people.roles import May
from desk.reporting import Question
from desk.web import work
from desk.web.view import Rows, View
from projections.report import report_named
from settlement.domain.clock import MOMENT, in_shanghai
from settlement.domain.decisions.changes import Change, ChangeApproved
from settlement.domain.errors import NotFound, Refused
from settlement.domain.frames import Columns, frame

MOST_COMMITS: Final = 2_000

_CHANGE: Final[Columns] = {
    **dict.fromkeys(["change_id", "state", "kind", "file", "mode", "fund"], pl.String),
    "date": pl.Date,
    **dict.fromkeys(["position", "row"], pl.Int64),
    **dict.fromkeys(["proposed_by", "reason", "answered_by"], pl.String),
    "recorded_at": MOMENT,
}


def maybe_date(text: str | None, name: str) -> date | None:
    return parse_date(text, f"The {name}") if text else None


def question_of(view: View, at: str | None, first: str | None, last: str | None) -> Question:
    if at and (first or last):
        raise Refused("Ask for a moment or for a range, not both.")
    if at:
        moment = parse_moment(at, "The moment")
        return Question(moment.date(), at=moment.time())
    start, end = maybe_date(first, "first day"), maybe_date(last, "last day")
    if start or end:
        return Question(start or end or view.day, end or view.day)
    return Question(view.day)


@dataclass(frozen=True)
class BreakSheet:
    found: pl.DataFrame
    """Its row of `breaks`. Empty once it has cleared."""
    linked: pl.DataFrame
    rows: pl.DataFrame
    bridge: pl.DataFrame
    history: pl.DataFrame


def break_sheet(view: View, break_id: str) -> BreakSheet:
    breaks = view.frame("breaks")
    found = breaks.filter(id=break_id)
    # People's comments are the desk's own, and one can be about many funds' breaks.
    done = pl.DataFrame()
    if view.person.may(May.AUDIT) and break_id in view.get(work.handled_breaks, everyday=True):
        done = view.get(work.break_history, break_id, everyday=True)
    if found.is_empty() and done.is_empty():
        raise NotFound(f"No such break is open on {view.day}.")
    own = found.row(0, named=True) if found.height else {}
    near = (pl.col("caused_by") == break_id) | (pl.col("id") == (own.get("caused_by") or ""))
    linked = breaks.filter(near)
    bridges = view.frame("bridges").filter(fund=own.get("fund", ""))
    ends = bridges.filter(
        pl.col("break").is_in([break_id, *linked.filter(caused_by=break_id)["id"]])
    )
    return BreakSheet(
        found,
        linked,
        view.frame("unmatched").filter(pl.col("break") == break_id),
        bridges.join(ends, on=["account", "to"], how="semi", maintain_order="left"),
        done,
    )


@dataclass(frozen=True)
class DefaultSheet:
    found: pl.DataFrame
    timeline: pl.DataFrame
    next_steps: pl.DataFrame
    collateral: pl.DataFrame


def default_sheet(view: View, default_id: str) -> DefaultSheet:
    found = view.frame("defaults").filter(id=default_id)
    if found.is_empty():
        raise NotFound(f"There is no such default on {view.day}.")
    steps = view.get(work.default_timeline, default_id, view.day)
    deadlines = view.frame("deadlines", found["fund"][0])
    return DefaultSheet(
        found,
        steps if view.scope.is_whole else view.scope.cleaned(steps.drop("reason")),
        deadlines.filter(pl.col("what").str.contains(default_id, literal=True)),
        view.frame("collateral").filter(default=default_id),
    )


def notice(view: View, kind: str, subject: str) -> str:
    if kind not in NOTICES:
        raise NotFound(f"There is no such notice. They are {', '.join(NOTICES)}.")
    view.scope.check_fund(subject.partition("/")[0])
    return view.get(work.notice, kind, subject, view.day)


def trace(view: View, what: str, fund: str | None, since: date | None = None) -> Rows:
    view.check_fund(fund)
    rows = view.get(work.trace, what, view.day, fund, since)
    if not view.scope.is_whole:
        # For a trade in the wrong fund, the trace lists that security's trades in every fund.
        whose = pl.col("detail").str.split(" ").list.first()
        listed = (pl.col("role") == "manager") & (pl.col("kind") == "trade")
        rows = rows.filter(~listed | whose.is_in(view.scope.funds or ()))
        rows = view.scope.cleaned(rows.drop("file"))
    return Rows(rows, tracing.LABELS)


def files(view: View, first: date | None, last: date | None) -> Rows:
    return Rows(view.get(work.files, first, last, everyday=first == last == view.day))


def logged(view: View, wanted: history.Filter) -> Rows:
    rows = view.get(work.logged, wanted, MOST_COMMITS)
    cut = [f"These are the latest {MOST_COMMITS:,}. Narrow the filter to see earlier ones."]
    return Rows(rows, history.LABELS, cut * (rows.height == MOST_COMMITS))


def days(view: View) -> Rows:
    return Rows(view.get(work.days, date.min, date.max), restating.LABELS)


def day_steps(view: View, fund: str | None) -> Rows:
    return Rows(view.get(work.day_steps, view.day, (fund,) if fund else None), steps.LABELS)


def diff(view: View, name: str, before: str) -> Rows:
    labels = {**report_named(name).columns, **differences.LABELS}
    early = position_of(view.site.desk.store, before, view.day)
    return Rows(view.get(work.diff, name, Question(view.day), early), labels)


def proposed_changes(view: View) -> Rows:
    found = changes.changes(view.site.desk.store.facts(view.position))
    return Rows(frame(map(_described, reversed(found)), _CHANGE))


def _described(change: Change) -> dict[str, Any]:
    made, answer = change.proposed, next(iter(change.answers), None)
    approved = answer is not None and isinstance(answer.decision, ChangeApproved)
    return {
        **vars(made.decision),
        "state": "approved" if approved else "rejected" if answer else "proposed",
        "date": made.decision.for_day,
        "proposed_by": made.actor.name,
        "reason": made.reason,
        "answered_by": answer and answer.actor.name,
        "recorded_at": in_shanghai(made.recorded_at),
    }
