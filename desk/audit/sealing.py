"""What a seal holds: a day's reports, and the state that the next day starts from."""

import hashlib
import io
from collections.abc import Mapping
from datetime import date
from typing import TypeVar

import polars as pl

from projections.books import Books
from projections.canonical import digest_of_json, digest_of_rows
from projections.projection import closing_state
from projections.report import Report, reports
from settlement.domain.clock import ONE_DAY, days
from settlement.domain.decisions.seals import ReportsSealed, Seal, StateSealed
from settlement.domain.errors import Refused
from settlement.domain.facts import Facts

Contents = TypeVar("Contents", ReportsSealed, StateSealed)


def reports_to_seal(books: Books, day: date) -> dict[str, pl.DataFrame]:
    # The daily ones go first: a long holiday's days would push this day's work out of memory.
    sealed = sorted((r for r in reports().values() if r.sealed), key=lambda r: not r.daily)
    rows = {report.name: rows_to_seal(books, report, day) for report in sealed}
    return dict(sorted(rows.items()))


def rows_to_seal(books: Books, report: Report, day: date) -> pl.DataFrame:
    covered = days(first_covered(books, report, day), day)
    return pl.concat(report.rows(books.day(each)) for each in covered)


def first_covered(books: Books, report: Report, day: date) -> date:
    """A day when the exchanges were shut is never closed, so the next seal has its daily rows."""
    return books.standing.trading.shift(day, -1) + ONE_DAY if report.daily else day


def inputs_of(books: Books, day: date) -> str | None:
    """A digest of all that the day's books depend on. None before they begin."""
    return books.key(day) if day >= books.first_day else None


def state_at_end(books: Books, day: date) -> dict[str, bytes]:
    today = books.day(day)
    return {name: each.dump(each(today)) for name, each in sorted(closing_state().items())}


def digest_of_state(state: Mapping[str, bytes]) -> str:
    """From the stored bytes alone, so that a later release can check an earlier one's seal."""
    parts = (
        digest_of_rows(pl.read_ipc(value)) if value.startswith(b"ARROW1") else digest_of_json(value)
        for _, value in sorted(state.items())
    )
    return hashlib.sha256(" ".join([*sorted(state), *parts]).encode()).hexdigest()


def as_parquet(rows: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    rows.write_parquet(buffer, compression="zstd", statistics=False)
    return buffer.getvalue()


def sealed_reports(facts: Facts, seal: Seal, *names: str) -> dict[str, pl.DataFrame]:
    """All of the seal's reports, or those of the named ones that it has."""
    stored = _contents(facts, seal, ReportsSealed).parquet
    return {name: pl.read_parquet(stored[name]) for name in names or stored if name in stored}


def sealed_state(facts: Facts, seal: Seal) -> dict[str, bytes]:
    return _contents(facts, seal, StateSealed).state


def _contents(facts: Facts, seal: Seal, kind: type[Contents]) -> Contents:
    day = seal.decision.day
    for made in facts.decisions(kind, day, day):
        if made.position == seal.position:
            return made.decision
    raise Refused(f"The seal of {day} has lost its contents. Run `settle verify`.")
