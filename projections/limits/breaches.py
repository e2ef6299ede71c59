"""A breach from its first day to its last: its cause, its cure date, and what was done about it."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.limits.in_force import in_force
from projections.limits.judging import VERDICT, WATCHED, judged
from projections.limits.portfolios import as_they_stand
from projections.limits.spans import after
from projections.projection import carried, kept
from settlement.domain.decisions.breaches import Breach, BreachDecision
from settlement.domain.errors import NotFound
from settlement.domain.frames import empty, frame
from settlement.domain.limit_filters import Span
from settlement.domain.terms.limits import NO_ADDITIONS

_KEPT_FOR: Final = timedelta(days=31)
"""After it is cured, so that its notice and the reply can still be recorded."""
_NONE: Final[list[Breach]] = []


@kept
def verdicts(day: Day) -> pl.DataFrame:
    """Limits bind at the end of each trading day."""
    if not day.funds or not day.is_trading:
        return empty(VERDICT)
    watched = frame((vars(each) for each in breaches.before(day) if not each.ended), WATCHED)
    return judged(day, as_they_stand(day), watched)


@carried("breaches", _NONE)
def breaches(day: Day) -> list[Breach]:
    known = [b for b in breaches.before(day) if not b.ended or b.ended + _KEPT_FOR >= day.date]
    if day.is_trading:
        known = [each for each in known if each.ended] + _after_the_day(day, known)
    known.sort(key=lambda each: (each.fund, each.limit, each.subject or "", each.since))
    runs: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for place, each in enumerate(known):
        runs[each.key].append(place)
    for made in (each.decision for each in day.decisions(BreachDecision)):
        if places := runs[made.fund, made.limit, made.subject]:
            place = next((n for n in places if known[n].since == made.since), places[-1])
            known[place] = known[place].after(made)
    return known


def binding(day: Day) -> list[Breach]:
    return [each for each in breaches(day) if not each.binds_from]


def breaches_named(day: Day, about: str) -> list[Breach]:
    """The one with this id, or all of the fund with this code."""
    if found := [each for each in binding(day) if about in (each.id, each.fund)]:
        return found
    raise NotFound(f"{about!r} names no breach on {day.date}. See `settle report breaches`.")


def _after_the_day(day: Day, known: list[Breach]) -> list[Breach]:
    """A day on which its limit is unknown neither cures a breach nor starts its period again."""
    running = {each.key: each for each in known if not each.ended}
    found = []
    for row in verdicts(day).filter(pl.col("state") != "within").iter_rows(named=True):
        before = running.pop((row["fund"], row["limit"], row["subject"]), None)
        if row["state"] == "breach":
            found.append(_outside(day, before, row))
        elif before:
            found.append(_made_active(day, before) if row["worsened"] else before)
    return found + [replace(b, ended=day.date) for b in running.values() if not b.binds_from]


def _outside(day: Day, before: Breach | None, row: dict[str, Any]) -> Breach:
    key = row["fund"], row["limit"], row["subject"]
    if row["binds_from"]:
        since = before.since if before else day.date
        return Breach(*key, since, row["value"], binds_from=row["binds_from"])
    if before is None:
        before = Breach(*key, day.date, None, "passive", *_period(day, row))
    elif before.binds_from:
        # The months of building up were its time to comply.
        before = Breach(*key, day.date, overdue_after=day.date)
    breach = replace(before, value=row["value"])
    return _made_active(day, breach) if row["worsened"] else breach


def _period(day: Day, row: dict[str, Any]) -> tuple[date | None, date | None]:
    cure = in_force(day).limits[row["fund"]][row["limit"]].cure
    if isinstance(cure, Span):
        last = after(day, day.date, cure)
        return last, last
    return None, None if cure == NO_ADDITIONS else day.date


def _made_active(day: Day, breach: Breach) -> Breach:
    """The fund's own trade forfeits the cure period, for as long as the breach lasts."""
    if breach.cause == "active" or breach.binds_from:
        return breach
    overdue_after = min(breach.overdue_after or day.date, day.date)
    return replace(breach, cause="active", cure_by=None, overdue_after=overdue_after)
