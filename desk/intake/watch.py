"""Watching a folder: store files once they stop changing, and say when a day is complete.

The watcher never sleeps or reads a clock. Whoever runs it decides how long to leave between looks.
"""

import hashlib
from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path, PurePosixPath
from typing import Final

from pydantic import BaseModel

from desk.desk import Desk
from desk.ingest import Outcome, Request, ingest
from desk.intake.files import Found, OnDisk, contents, terms_first, walk
from projections.books import Books
from projections.expected import expected_files
from projections.reconciliation.awaited import awaited
from settlement.domain.errors import BadFile, Refused
from settlement.domain.tables.standing import TERMS
from settlement.store import history
from settlement.store.errors import Unavailable

_IN_TRANSIT: Final = (".part", ".partial", ".filepart", ".crdownload", ".tmp")
_NOT_TAKEN: Final = ("refused", "skipped")


@dataclass(frozen=True)
class Awaited:
    """A day whose evening is not run yet, for want of these files."""

    day: date
    files: list[str]


@dataclass(frozen=True)
class Complete:
    """A day whose evening is due. It counts as run once the next thing is asked for."""

    day: date


class _Handled(BaseModel):
    version: str
    said: list[str] = []
    """What was reported of it, which is not reported again."""
    retry_after: int | None = None
    """If any of it was not taken: the terms' position, as new ones may make it readable."""


class _Memory(BaseModel):
    """A cache. Without it files are read again, and found unchanged."""

    position: int = 0
    files: dict[str, _Handled] = {}
    unreachable: list[str] = []
    awaited: dict[date, list[str]] = {}
    evenings: dict[date, str | None] = {}
    """The days that the folder has had files for, each with its facts' digest when last run."""


class Watcher:
    def __init__(self, desk: Desk, folder: Path) -> None:
        self._desk, self._folder = desk, folder
        self._key = hashlib.sha256(ascii((folder.resolve(), folder)).encode()).hexdigest()
        self._memory = self._recall()
        self._seen: set[OnDisk] = set()
        self._judged_at: tuple[int, int] | None = None
        self.unsettled: Sequence[str] = ()
        """The files that were new or still changing at the last look."""

    def look(self) -> Generator[Outcome | Awaited | Complete, None, None]:
        """Store what has not changed since the last look, then say which evenings are due."""
        before = self._memory.model_dump_json()
        try:
            listed = list(walk(self._folder))
            yield from self._unreachable([each for each in listed if isinstance(each, BadFile)])
            yield from self._store(self._ready([f for f in listed if isinstance(f, OnDisk)]))
            yield from self._days()
        finally:
            if self._memory.model_dump_json() != before:
                self._memory.position = self._desk.store.head()
                saved = self._memory.model_dump_json().encode()
                self._desk.checkpoints.save(self._key, "watch", saved)

    def _recall(self) -> _Memory:
        saved = self._desk.checkpoints.load(self._key, "watch")
        memory = _Memory.model_validate_json(saved) if saved else _Memory()
        # A store that was restored from a backup lacks files that it once had.
        return memory if memory.position <= self._desk.store.head() else _Memory()

    def _unreachable(self, refusals: Sequence[BadFile]) -> Iterator[Outcome]:
        for refusal in refusals:
            if str(refusal) not in self._memory.unreachable:
                yield Outcome(refusal.file, "refused", notes=[str(refusal)])
        self._memory.unreachable = [str(refusal) for refusal in refusals]

    def _ready(self, listed: Sequence[OnDisk]) -> list[OnDisk]:
        files = [file for file in listed if not file.path.lower().endswith(_IN_TRANSIT)]
        handled = self._memory.files
        if not self._memory.unreachable:  # a share that is down for a minute has lost no files
            for gone in handled.keys() - {file.path for file in files}:
                del handled[gone]
        terms = self._terms_position()
        due = [file for file in files if _is_due(file, handled.get(file.path), terms)]
        # A transfer makes its file first, and may be slow to start.
        ready = [file for file in due if file in self._seen and file.size]
        self.unsettled = [file.path for file in due if file not in self._seen]
        self._seen = set(files)
        return ready

    def _store(self, files: Sequence[OnDisk]) -> Iterator[Outcome]:
        if not files:
            return
        self._desk.store.ship(self._desk.actor)
        withdrawn = _withdrawn(self._desk)
        inside = {file: [_unless(withdrawn, each) for each in contents(file)] for file in files}
        origin = {each: file for file, found in inside.items() for each in found}
        queue: list[Found | BadFile] = terms_first(origin)
        outcomes: dict[OnDisk, list[Outcome]] = defaultdict(list)
        terms = self._terms_position()
        for each, outcome in zip(queue, ingest(self._desk, queue, Request()), strict=True):
            file = origin[each]
            if outcome.feed == "terms":
                terms = self._terms_position()
            outcomes[file].append(outcome)
            self._memory.evenings = dict.fromkeys(outcome.days) | self._memory.evenings
            is_news = self._is_news(file, outcome)
            if len(outcomes[file]) == len(inside[file]):
                self._memory.files[file.path] = _handled(file, outcomes[file], terms)
            if is_news:
                yield outcome
        for file in files:
            if not inside[file]:
                self._memory.files[file.path] = _handled(file, [], terms)

    def _is_news(self, file: OnDisk, outcome: Outcome) -> bool:
        earlier = self._memory.files.get(file.path)
        if earlier is None or outcome.outcome not in (*_NOT_TAKEN, "unchanged"):
            return True
        if earlier.version == _version(file):
            return outcome.outcome != "unchanged" and _gist(outcome) not in earlier.said
        # A log that grows all day is of no more interest each time.
        return outcome.outcome != "skipped" or _gist(outcome) not in earlier.said

    def _days(self) -> Iterator[Awaited | Complete]:
        """Judged by the store, so that a file ingested or replaced by hand counts too."""
        head = self._desk.store.head()
        if self._judged_at == (mark := (head, len(self._memory.evenings))):
            return
        books = self._desk.books(head)
        digests = books.facts.digests()
        for day, run_on in sorted(self._memory.evenings.items()):
            if day < books.first_day or (run_on and run_on == digests.get(day)):
                continue
            state = _state_of(books, day)
            if isinstance(state, Complete):
                yield state
                self._memory.awaited.pop(day, None)
                self._memory.evenings[day] = digests.get(day, "none")
            elif state and self._memory.awaited.get(day) != state.files:
                self._memory.awaited[day] = state.files
                yield state
        self._judged_at = mark

    def _terms_position(self) -> int:
        positions = self._desk.store.facts().rows(TERMS, columns=["position"])["position"]
        return max(positions, default=0)


def _state_of(books: Books, day: date) -> Awaited | Complete | None:
    """None for a day that has no evening. A file whose sender is allowed a lag is not awaited."""
    try:
        if not expected_files(books.day(day)):
            return None
        lacking = [file.file for file in awaited(books.day(day)) if file.due is None]
    except Unavailable:
        raise  # which says nothing about the day: it is judged again at the next look
    except Refused as refusal:
        return Awaited(day, [f"terms or a calendar ({refusal})"])
    return Awaited(day, list(dict.fromkeys(lacking))) if lacking else Complete(day)


def _withdrawn(desk: Desk) -> dict[tuple[str, str], int]:
    """The position of each withdrawn file, by its name and digest."""
    view = desk.store.facts()
    if not view.outline.withdrawn:
        return {}
    positions = view.outline.withdrawn.intersection(history.delivery_positions(view, None, None))
    files = history.deliveries(view, sorted(positions))
    return {(PurePosixPath(file.path).name, file.sha256): file.position for file in files}


def _unless(withdrawn: Mapping[tuple[str, str], int], found: Found | BadFile) -> Found | BadFile:
    """A file that lies in the folder still must not undo a person's withdrawal of it."""
    if isinstance(found, BadFile) or not withdrawn:
        return found

    def read() -> bytes:
        content = found.read()
        mark = (PurePosixPath(found.path).name, hashlib.sha256(content).hexdigest())
        if mark in withdrawn:
            cause = f"was stored at position {withdrawn[mark]}, and withdrawn"
            raise BadFile(found.path, cause, advice="To store it again, use `settle ingest`.")
        return content

    return replace(found, read=read)


def _version(file: OnDisk) -> str:
    return f"{file.size} {file.stamp}"


def _gist(outcome: Outcome) -> str:
    return " ".join([outcome.file, *outcome.notes])


def _is_due(file: OnDisk, handled: _Handled | None, terms: int) -> bool:
    if handled is None or handled.version != _version(file):
        return True
    return handled.retry_after not in (None, terms)


def _handled(file: OnDisk, outcomes: Sequence[Outcome], terms: int) -> _Handled:
    said = [_gist(each) for each in outcomes if each.outcome in _NOT_TAKEN]
    return _Handled(version=_version(file), said=said, retry_after=terms if said else None)
