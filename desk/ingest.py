"""Storing files. Each goes in whole or not at all, and a bad one does not stop the others."""

import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Literal

import polars as pl
import structlog

from desk.desk import Desk
from desk.intake.files import Found, is_terms
from desk.intake.head_start import HeadStart
from desk.second_person import NeedsSecondPerson
from settlement.domain.clock import ALWAYS
from settlement.domain.errors import BadFile, Conflict, Refused, UnknownFile
from settlement.domain.facts import Facts, Table
from settlement.domain.frames import frame
from settlement.domain.standing import Standing
from settlement.domain.tables.standing import CALENDAR, TERMS
from settlement.feeds.registry import Feed, Incoming, Reading, feeds, recognise
from settlement.store.events import Mode as Mode
from settlement.store.offers import Prepared, prepare
from settlement.store.originals import prepare_original

LABELS = {
    "outcome": "结果",
    "feed": "类型",
    "days": "日期",
    "rows": "行数",
    "position": "日志位置",
    "file": "文件",
    "notes": "说明",
}

READERS = 2
MOST_WAITING = 4
BYTES_WAITING = 400 << 20
"""No file is begun while those that are not yet stored would come to more than this with it."""

log = structlog.get_logger()


@dataclass(frozen=True)
class Request:
    fund: str | None = None
    day: date | None = None
    mode: Mode = "new"
    reason: str | None = None

    def __post_init__(self) -> None:
        if self.mode != "new" and not (self.reason or "").strip():
            raise Refused(f"--{self.mode} changes what is stored, so it needs a --reason.")


@dataclass(frozen=True)
class Outcome:
    file: str
    outcome: Literal["stored", "unchanged", "replaced", "added", "skipped", "refused"]
    feed: str | None = None
    rows: int | None = None
    days: Sequence[date] = ()
    position: int | None = None
    notes: Sequence[str] = ()
    """Why it was refused, or what in it a person should look at."""
    remark: str | None = None
    """What it repeats or supersedes."""
    needs_second_person: bool = False
    warnings: Sequence[str] = ()
    """Where it may not have done what the person expects."""


@dataclass(frozen=True)
class _Read:
    file: Incoming
    feed: Feed
    reading: Reading
    prepared: Prepared

    def has(self, *tables: Table) -> bool:
        return any(part.table in tables for part in self.reading.parts)


def ingest(
    desk: Desk,
    found: Iterable[Found | BadFile],
    request: Request,
    head_start: HeadStart | None = None,
) -> Iterator[Outcome]:
    """An outcome for each file. They are stored in order, while later ones are being read."""
    desk.store.ship(desk.actor)
    head_start = head_start or HeadStart()
    feeds()  # imported here, and not by several threads at once
    standing = Standing.of(desk.store.facts())
    waiting: deque[tuple[Found | BadFile, Future[_Read | Outcome]]] = deque()
    readers = ThreadPoolExecutor(READERS, "reading")

    def store_first() -> Outcome:
        nonlocal standing
        read = waiting.popleft()[1].result()
        outcome = _store(desk, read, request)
        if isinstance(read, _Read) and read.has(TERMS, CALENDAR):
            # Terms can say how to read the files behind them, so those are read again.
            standing = Standing.of(desk.store.facts())
            for _ in range(len(waiting)):
                file, stale = waiting.popleft()
                stale.cancel()
                waiting.append((file, readers.submit(_read, file, request, standing, head_start)))
        return outcome

    try:
        for file in found:
            while waiting and _must_wait(file, [earlier for earlier, _ in waiting]):
                yield store_first()
            waiting.append((file, readers.submit(_read, file, request, standing, head_start)))
        while waiting:
            yield store_first()
    finally:
        readers.shutdown(cancel_futures=True)


def _must_wait(file: Found | BadFile, earlier: Sequence[Found | BadFile]) -> bool:
    size = sum(each.size for each in (file, *earlier) if isinstance(each, Found))
    return size > BYTES_WAITING or len(earlier) >= MOST_WAITING or is_terms(earlier[-1])


def _read(
    found: Found | BadFile, request: Request, standing: Standing, head_start: HeadStart
) -> _Read | Outcome:
    if isinstance(found, BadFile):
        return Outcome(found.file, "refused", notes=[str(found)])
    try:
        content, original = head_start.read(found)
        file = Incoming(found.path, content, request.fund, request.day, standing)
        with blaming(file):
            feed = recognise(file)
            original = original or prepare_original(content)  # on another core, meanwhile
            reading = feed.read(file)
        check_addressed(file, reading)
        prepared = prepare(file, reading, original)
    except BadFile as error:
        if isinstance(error, UnknownFile) and not found.named:
            return Outcome(found.path, "skipped", notes=["not a kind of file that settle reads"])
        return Outcome(found.path, "refused", notes=[str(error)])
    return _Read(file, feed, reading, prepared)


def _store(desk: Desk, read: _Read | Outcome, request: Request) -> Outcome:
    outcome = read if isinstance(read, Outcome) else _deliver(desk, read, request)
    log.info(outcome.outcome, file=outcome.file, rows=outcome.rows, position=outcome.position)
    return outcome


def _deliver(desk: Desk, read: _Read, request: Request) -> Outcome:
    file, feed = read.file, read.feed

    def still_valid(facts: Facts) -> None:
        """Somebody else's terms may have been stored since these were checked."""
        if read.has(TERMS):
            feed.read(Incoming(file.path, file.content, standing=Standing.of(facts)))
        if read.has(TERMS, CALENDAR):
            desk.check_second_person(facts, "changing the terms")
        if request.mode != "new":
            desk.check_second_person(facts, "changing a stored file")

    try:
        receipt = desk.store.deliver(
            file,
            feed,
            read.reading,
            actor=desk.actor,
            mode=request.mode,
            reason=request.reason,
            check=still_valid,
            prepared=read.prepared,
        )
    except NeedsSecondPerson as error:
        note = f"{file.path}: {error}"
        return Outcome(file.path, "refused", notes=[note], needs_second_person=True)
    except (BadFile, Conflict) as error:
        return Outcome(file.path, "refused", notes=[str(error)])
    stored = (feed.name, receipt.rows, receipt.days, receipt.position, read.reading.notes)
    return Outcome(
        file.path, receipt.outcome, *stored, remark=receipt.note, warnings=receipt.warnings
    )


@contextmanager
def blaming(file: Incoming) -> Iterator[None]:
    """Whatever stops a reader names its file, and holds up neither the others nor a watch."""
    try:
        yield
    except BadFile:
        raise
    except Refused as refusal:
        raise BadFile(file.path, "cannot be read yet", advice=str(refusal)) from None
    except (Exception, pl.exceptions.PanicException) as error:
        if os.environ.get("SETTLE_DEBUG"):
            raise
        cause = f"stopped its reader ({type(error).__name__}: {str(error)[:200]})"
        advice = "If the file is sound, please report this, with the output under SETTLE_DEBUG=1."
        raise BadFile(file.path, cause, advice=advice) from error


def check_addressed(file: Incoming, reading: Reading) -> None:
    """A file can be read, and inspected, without saying whose it is or which day's."""
    for part in reading.parts:
        if part.rows["source"].has_nulls():
            raise BadFile(file.path, "does not say which fund it is for", advice="Give --fund.")
        if part.rows["day"].has_nulls():
            raise BadFile(file.path, "does not say which day it is for", advice="Give --date.")


def as_rows(outcomes: Iterable[Outcome]) -> pl.DataFrame:
    counted = dict.fromkeys(["rows", "position"], pl.Int64)
    return frame(
        ({**vars(each), "days": _span(each.days), "notes": _said(each)} for each in outcomes),
        {name: counted.get(name, pl.String) for name in LABELS},
    )


def _said(outcome: Outcome) -> str:
    return " ".join(filter(None, [*outcome.notes, outcome.remark, *outcome.warnings]))


def _span(days: Sequence[date]) -> str | None:
    dated = sorted(set(days) - {ALWAYS})
    return " to ".join(dict.fromkeys(map(str, dated[:1] + dated[-1:]))) or None
