"""Rebuilding sealed days from the log alone, and comparing them with their seals."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

import polars as pl

from desk.audit import sealing
from desk.audit.spreading import IN_THIS_PROCESS, Workers, spread
from desk.checkpoints import CheckpointFolder
from desk.desk import Desk
from desk.engine import engine_version
from desk.output.cells import plain
from desk.reporting import Question, days_asked
from projections.books import Books
from projections.canonical import only_in
from projections.report import reports
from settlement.domain.clock import ONE_DAY
from settlement.domain.decisions.seals import Seal, Seals
from settlement.domain.facts import Facts
from settlement.domain.frames import frame
from settlement.store.store import Store

LABELS = {
    "date": "日期",
    "seal": "封存位置",
    "report": "报表",
    "only_in": "仅见于",
    "row": "记录",
}

MOST_ROWS = 1000
"""Of one report's differences that are named. All are counted."""


@dataclass(frozen=True)
class Difference:
    report: str
    only_in: Literal["seal", "replay"]
    row: str


@dataclass(frozen=True)
class Replayed:
    day: date
    position: int
    """Of the seal."""
    reports: int
    rows: int
    differing: int
    differences: Sequence[Difference]
    other_engine: str | None
    """The engine that sealed the day, if it is not this one."""


def replay(desk: Desk, question: Question, workers: Workers = IN_THIS_PROCESS) -> list[Replayed]:
    """Every seal of each trading day asked for, restated ones too."""
    books = desk.books()
    seals = Seals.of(books.facts)
    days = days_asked(books, question)
    for day in days:
        seals.one(day)  # refuses a day that was never closed
    positions = [seal.position for day in days for seal in seals.of_day(day)]
    results = spread(desk, _replay_seals, positions, workers)
    shown = desk.progress([day for day in days for _ in seals.of_day(day)])
    return [result for _, result in zip(shown, results, strict=True)]


def as_rows(results: Sequence[Replayed]) -> pl.DataFrame:
    rows = (
        {"date": each.day, "seal": each.position, **vars(difference)}
        for each in results
        for difference in each.differences
    )
    return frame(rows, {**dict.fromkeys(LABELS, pl.String), "date": pl.Date, "seal": pl.Int64})


def _replay_seals(store: Store, positions: Sequence[int]) -> Iterator[Replayed]:
    """No checkpoint from before is used: those of this run go in a folder that ends with it."""
    seals = {seal.position: seal for seal in Seals.of(store.facts()).made}
    with tempfile.TemporaryDirectory(prefix="settle-replay-") as scratch:
        for position in positions:
            seal = seals[position]
            facts = store.facts(seal.decision.seen)
            start = _sealed_start(facts, seal)
            # Days that start from a seal share nothing, so each vouches for itself alone.
            run = str(position) if start else "from-the-beginning"
            with_scratch = CheckpointFolder(Path(scratch), run, "replay")
            books = Books(facts, with_scratch, start=start)
            yield _compare(books, seal, sealing.sealed_reports(store.facts(), seal))
            if start:
                with_scratch.clear()


def _sealed_start(facts: Facts, seal: Seal) -> tuple[date, Mapping[str, bytes]] | None:
    """The latest sealed state that the day can start from.

    That is the last seal whose inputs no correction had touched when this day was closed. Equal
    digests of the two states would not do: a close that missed the correction has them too.
    Another engine's state may have another shape, so it is never used.
    """
    books = Books(facts)
    earlier = [each for each in Seals.of(facts).made if each.decision.day < seal.decision.day]
    for each in sorted(earlier, key=lambda s: (s.decision.day, s.position), reverse=True):
        closed = each.decision
        is_ours = closed.engine == engine_version()
        if is_ours and sealing.inputs_of(books, closed.day) == closed.inputs:
            return closed.day + ONE_DAY, sealing.sealed_state(facts, each)
    return None


def _compare(books: Books, seal: Seal, sealed: Mapping[str, pl.DataFrame]) -> Replayed:
    closed = seal.decision
    same_engine = closed.engine == engine_version()
    differences = list(_state_differences(books, seal)) if same_engine else []
    differing = len(differences)
    for name, then in sealed.items():
        report = reports().get(name)
        now = sealing.rows_to_seal(books, report, closed.day) if report else pl.DataFrame()
        if lost := [column for column in then.columns if column not in now.columns]:
            differences.append(Difference(name, "seal", f"the columns {', '.join(lost)}"))
            differing += 1
            continue
        gone, new = only_in(then, now), only_in(now.select(then.columns), then)
        differences += [Difference(name, "seal", row) for row in _named(gone)]
        differences += [Difference(name, "replay", row) for row in _named(new)]
        differing += gone.height + new.height
    rows = sum(each.height for each in sealed.values())
    other_engine = None if same_engine else closed.engine
    return Replayed(
        closed.day, seal.position, len(sealed), rows, differing, differences, other_engine
    )


def _state_differences(books: Books, seal: Seal) -> Iterator[Difference]:
    closed = seal.decision
    for name, day, digest in (
        ("opening state", books.standing.trading.shift(closed.day, -1), closed.opening),
        ("closing state", closed.day, closed.closing),
    ):
        if sealing.digest_of_state(sealing.state_at_end(books, day)) != digest:
            yield Difference(name, "seal", f"the digest {digest}")


def _named(rows: pl.DataFrame) -> list[str]:
    return [
        " ".join(f"{column}={value}" for column, value in row.items() if value is not None)
        for row in plain(rows.head(MOST_ROWS)).iter_rows(named=True)
    ]
