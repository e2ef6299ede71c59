"""Storing files. Each goes in whole or not at all, and a bad one does not stop the others."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Literal

import polars as pl
import structlog

from desk.desk import Desk
from desk.files import Found
from desk.second_person import NeedsSecondPerson
from settlement.domain.clock import ALWAYS
from settlement.domain.errors import BadFile, Conflict, Refused, UnknownFile
from settlement.domain.facts import Facts
from settlement.domain.frames import frame
from settlement.domain.standing import Standing
from settlement.domain.tables.standing import CALENDAR, TERMS
from settlement.feeds.registry import Incoming, Reading, recognise
from settlement.store.store import prepare_original

Mode = Literal["new", "replace", "add"]

LABELS = {
    "outcome": "结果",
    "feed": "类型",
    "days": "日期",
    "rows": "行数",
    "position": "日志位置",
    "file": "文件",
    "notes": "说明",
}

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


def terms_first(found: Iterable[Found | BadFile]) -> list[Found | BadFile]:
    """Terms can say how to read the files beside them."""
    return sorted(found, key=lambda f: not (isinstance(f, Found) and f.path.endswith(".toml")))


def ingest(desk: Desk, found: Iterable[Found | BadFile], request: Request) -> Iterator[Outcome]:
    desk.store.ship(desk.actor)
    standing = Standing.of(desk.store.facts())
    for each in found:
        if isinstance(each, BadFile):
            outcome = Outcome(each.file, "refused", notes=[str(each)])
        else:
            outcome = _ingest_one(desk, each, request, standing)
        if outcome.position and outcome.feed in ("terms", "calendar"):
            standing = Standing.of(desk.store.facts())
        log.info(outcome.outcome, file=outcome.file, rows=outcome.rows, position=outcome.position)
        yield outcome


def _ingest_one(desk: Desk, found: Found, request: Request, standing: Standing) -> Outcome:
    try:
        file = Incoming(found.path, found.read(), request.fund, request.day, standing)
        with blaming(file):
            feed = recognise(file)
            original = prepare_original(file.content)  # on another core, while this one reads
            reading = feed.read(file)
        check_addressed(file, reading)

        def still_valid(facts: Facts) -> None:
            """Somebody else's terms may have been stored since these were checked."""
            if any(part.table is TERMS for part in reading.parts):
                feed.read(Incoming(file.path, file.content, standing=Standing.of(facts)))
            if any(part.table in (TERMS, CALENDAR) for part in reading.parts):
                desk.check_second_person(facts, "changing the terms")
            if request.mode != "new":
                desk.check_second_person(facts, "changing a stored file")

        receipt = desk.store.deliver(
            file,
            feed,
            reading,
            actor=desk.actor,
            mode=request.mode,
            reason=request.reason,
            check=still_valid,
            original=original,
        )
    except UnknownFile as error:
        if not found.named:
            return Outcome(found.path, "skipped", notes=["not a kind of file that settle reads"])
        return Outcome(found.path, "refused", notes=[str(error)])
    except NeedsSecondPerson as error:
        note = f"{found.path}: {error}"
        return Outcome(found.path, "refused", notes=[note], needs_second_person=True)
    except (BadFile, Conflict) as error:
        return Outcome(found.path, "refused", notes=[str(error)])
    stored = (feed.name, receipt.rows, receipt.days, receipt.position, reading.notes)
    return Outcome(
        found.path, receipt.outcome, *stored, remark=receipt.note, warnings=receipt.warnings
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
