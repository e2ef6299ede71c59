"""An evidence pack: one zip that an auditor can check with sha256sum and nothing of ours."""

import hashlib
import json
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from pathlib import PurePosixPath
from typing import IO

from desk.audit.history import Filter, events_of, logged, stored_files
from desk.audit.restating import changed_reports, closed_days
from desk.audit.sealing import reports_to_seal, sealed_reports
from desk.desk import Desk
from desk.engine import engine_version
from desk.output.text import as_csv
from desk.reporting import Question, days_asked
from projections.books import Books
from settlement.domain.clock import ALWAYS, SHANGHAI
from settlement.domain.decisions.seals import Seals
from settlement.domain.errors import NotFound
from settlement.domain.events import Decision
from settlement.store.events import Withdrawn
from settlement.store.history import Delivery

_STANDING = {"terms", "calendar", "opening_balances", "opening_items"}

_README = """\
Evidence for {first} to {last}
From the log {store} at its head {head}, by engine {engine}.

Check every file:  sha256sum -c SHA256SUMS

reports/DAY/seal-N/  The day's reports as they were sealed, for each of its seals.
reports/DAY/current/ The reports at the head, for a day that is restated or not closed.
originals/           Each file byte for byte, under its log position: those of these days,
                     superseded ones too, with the terms, calendars, securities and opening
                     balances. A registrar's file holds investors' account numbers.
files.csv            Who stored each file and when, its digest, and whether it is in force.
decisions.jsonl      People's decisions and withdrawals, with their actors and reasons.
seals.csv, log.csv   The days' seals, and the commits that bear on these days.
"""


def write_pack(desk: Desk, first: date, last: date, target: IO[bytes]) -> int:
    """Returns the number of files in it."""
    books = desk.books()
    days = days_asked(books, Question(first, last))
    if last < books.first_day:
        raise NotFound(f"Nothing is stored for {last} or before.")
    sums = []
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as pack:
        for name, content in _contents(desk, books, first, last, days):
            stored = content.encode() if isinstance(content, str) else content
            pack.writestr(name, stored)
            sums.append(f"{hashlib.sha256(stored).hexdigest()}  {name}\n")
        pack.writestr("SHA256SUMS", "".join(sums))
    return len(sums)


def _contents(
    desk: Desk, books: Books, first: date, last: date, days: list[date]
) -> Iterator[tuple[str, str | bytes]]:
    store, position = desk.store, books.facts.position
    [head] = store.commits(position, position)
    about = {"store": store.id, "head": f"{position}:{head.digest}", "engine": engine_version()}
    yield "README.txt", _README.format(first=first, last=last, **about)
    for day in desk.progress([day for day in days if day >= books.first_day]):
        yield from _reports(books, day)
    files = [
        each
        for each in store.deliveries(position)
        if _STANDING & set(each.tables)
        or any(first <= day <= last or day == ALWAYS for day in each.days)
    ]
    for each in files:
        yield f"originals/{each.position}/{_safe_name(each)}", store.original(each.position)
    listed = stored_files(store, position, None, None)
    yield "files.csv", as_csv(listed.filter(listed["position"].is_in([f.position for f in files])))
    yield "seals.csv", as_csv(closed_days(books, first, last))
    commits = logged(store, Filter(first, last), position)
    yield "log.csv", as_csv(commits)
    yield (
        "decisions.jsonl",
        "".join(line for at in commits["position"] for line in _lines(desk, at)),
    )


def _reports(books: Books, day: date) -> Iterator[tuple[str, str]]:
    seals = Seals.of(books.facts).of_day(day)
    versions = {f"seal-{n}": sealed_reports(books.facts, seal) for n, seal in enumerate(seals, 1)}
    if not seals or changed_reports(books, seals[-1]):
        versions["current"] = reports_to_seal(books, day)
    for version, reports in versions.items():
        for name, rows in reports.items():
            yield f"reports/{day}/{version}/{name}.csv", as_csv(rows)


def _lines(desk: Desk, position: int) -> Iterator[str]:
    [commit] = desk.store.commits(position, position)
    for event in events_of(desk.store, commit):
        if isinstance(event, Decision | Withdrawn):
            record = {
                "position": position,
                "recorded_at": commit.recorded_at.astimezone(SHANGHAI).isoformat(),
                "actor": commit.actor.model_dump(),
                "reason": commit.reason,
                "topic": event.TOPIC,
                "event": event.model_dump(),
            }
            yield json.dumps(record, ensure_ascii=False, default=_as_text) + "\n"


def _as_text(value: object) -> str:
    return value.hex() if isinstance(value, bytes) else str(value)


def _safe_name(file: Delivery) -> str:
    """A sender chose the name, so it must not steer where it is unpacked, or break the manifest."""
    return re.sub(r"[^\w.\-]", "_", PurePosixPath(file.path).name).lstrip(".") or "file"
