"""A day as it happened: each file and decision in order, and what it did."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Final

import polars as pl

from desk.audit.history import LABELS as LOG_LABELS
from desk.audit.history import LOGGED, described
from desk.audit.sealing import inputs_of
from desk.desk import Desk
from desk.reporting import Question, check_funds, days_asked, of_funds
from projections.books import Books
from projections.report import report_named
from settlement.domain.errors import NotFound
from settlement.domain.frames import Columns, frame
from settlement.domain.money import ZERO

STEP: Final[Columns] = {
    **{name: LOGGED[name] for name in ("position", "recorded_at", "actor", "topic", "what")},
    "reason": pl.String,
    "nets_changed": pl.Int64,
    "holdings_changed": pl.Int64,
    "breaks_opened": pl.Int64,
    "breaks_cleared": pl.Int64,
    "incomplete": pl.Int64,
    "effect": pl.String,
}
LABELS: Final = {
    **LOG_LABELS,
    "nets_changed": "应收应付变动",
    "holdings_changed": "持仓变动",
    "breaks_opened": "新增差异",
    "breaks_cleared": "消除差异",
    "incomplete": "资料不全",
    "effect": "影响",
}
MOST_NAMED: Final = 4


@dataclass(frozen=True)
class _Picture:
    nets: Mapping[str, Decimal] = field(default_factory=dict)
    holdings: Mapping[str, Decimal] = field(default_factory=dict)
    breaks: Mapping[str, str] = field(default_factory=dict)
    incomplete: int | None = None


def steps(desk: Desk, day: date, until: int, funds: Sequence[str] | None = None) -> pl.DataFrame:
    """From the day's first file or decision. Later corrections to earlier days are steps too."""
    latest = desk.books(until)
    days_asked(latest, Question(day))
    check_funds(latest, funds)
    commits = desk.store.commits(1, until)
    start = next((each.position for each in commits if day in each.days), None)
    if start is None:
        raise NotFound(f"Nothing is stored for {day}.")
    rows = []
    books = desk.books(start - 1)
    key, before = inputs_of(books, day), _picture(books, day, funds)
    for commit in commits[start - 1 :]:
        if min(commit.days, default=day) > day:
            continue
        books = desk.books(commit.position)
        if day in commit.days or inputs_of(books, day) != key:
            after = _picture(books, day, funds)
            rows.append({**described(desk.store, commit), **_effect(before, after)})
            key, before = inputs_of(books, day), after
    return frame(rows, STEP)


def _picture(books: Books, day: date, funds: Sequence[str] | None) -> _Picture:
    def rows(name: str) -> pl.DataFrame:
        return of_funds(report_named(name).rows(books.day(day)), funds)

    def sums(name: str, figure: str, *key: str) -> dict[str, Decimal]:
        named = rows(name).group_by(key=pl.concat_str(key, separator=" ", ignore_nulls=True))
        return dict(named.agg(pl.col(figure).sum()).rows())

    return _Picture(
        sums("obligations", "amount", "fund", "market", "mode", "currency"),
        sums("holdings", "quantity", "fund", "security"),
        dict(rows("breaks").select("id", pl.format("{} {} ({})", "fund", "key", "cause")).rows()),
        rows("status").filter(status="incomplete").height,
    )


def _effect(before: _Picture, after: _Picture) -> dict[str, object]:
    nets = [f"{key} {moved:+,f}" for key, moved in _moves(before.nets, after.nets)]
    held = [f"{key} {by.normalize():+,f}" for key, by in _moves(before.holdings, after.holdings)]
    opened = [f"opened {name}" for id, name in after.breaks.items() if id not in before.breaks]
    cleared = [f"cleared {name}" for id, name in before.breaks.items() if id not in after.breaks]
    every = [*opened, *cleared, *nets, *held]
    more = [f"and {len(every) - MOST_NAMED:,} more"] * (len(every) > MOST_NAMED)
    return {
        "nets_changed": len(nets),
        "holdings_changed": len(held),
        "breaks_opened": len(opened),
        "breaks_cleared": len(cleared),
        "incomplete": after.incomplete,
        "effect": "; ".join(every[:MOST_NAMED] + more) or None,
    }


def _moves(
    before: Mapping[str, Decimal], after: Mapping[str, Decimal]
) -> Iterator[tuple[str, Decimal]]:
    for key in sorted(before.keys() | after.keys()):
        if moved := after.get(key, ZERO) - before.get(key, ZERO):
            yield key, moved
