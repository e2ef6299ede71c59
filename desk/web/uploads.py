"""Files from a browser or a script: spooled to disk, then stored by a lane while pages go on."""

import hashlib
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Final

import polars as pl

from desk.decisions import changes
from desk.desk import Desk
from desk.ingest import Request, as_rows, ingest
from desk.intake import zips
from desk.intake.files import Found, OnDisk, terms_first
from desk.intake.storing import warnings_after
from desk.output.cells import printable
from desk.people.roles import Person
from desk.people.vault import Vault
from desk.web.answers import Answers
from desk.web.lanes import Lane, result
from settlement.domain.errors import BadFile, NotFound, Refused
from settlement.domain.events import Actor

MOST_FILES: Final = 900
MOST_REMEMBERED: Final = 200


@dataclass(frozen=True)
class Spool:
    folder: Path
    names: Sequence[str]
    """As the sender gave them. On disk the files have only numbers."""
    digest: str

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


@dataclass(frozen=True)
class Stored:
    files: pl.DataFrame
    warnings: Sequence[str]


@dataclass(frozen=True)
class Upload:
    id: str
    names: Sequence[str]
    stored: Future[Stored]


def spool(files: Sequence[tuple[str, IO[bytes]]]) -> Spool:
    if not files:
        raise Refused("Choose at least one file.")
    folder, digest = Path(tempfile.mkdtemp(prefix="settle-upload-")), hashlib.sha256()
    names = [plain_path(name) for name, _ in files]
    try:
        for number, (name, (_, source)) in enumerate(zip(names, files, strict=True)):
            digest.update(f"\0{name}\0".encode())
            with (folder / str(number)).open("wb") as target:
                while chunk := source.read(2**20):
                    digest.update(chunk)
                    target.write(chunk)
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise Refused(f"The server has no room for the upload: {error.strerror}.") from None
    return Spool(folder, names, digest.hexdigest())


def plain_path(name: str) -> str:
    """Folders are kept, since one can give a file its day."""
    parts = printable(name).replace("\\", "/").split("/")
    return "/".join(part for part in parts if part.strip(". "))[-400:] or "file"


class Uploads:
    def __init__(self, lane: Lane, answers: Answers, patience: float) -> None:
        self._lane, self._answers, self._patience = lane, answers, patience
        self._one_by_one = ThreadPoolExecutor(1)
        self._recent: dict[str, Upload] = {}

    def start(self, person: Person, files: Spool, request: Request) -> Upload:
        stored = self._one_by_one.submit(self._store, person.actor, files, request)
        stored.add_done_callback(lambda _: files.discard())
        upload = Upload(secrets.token_hex(8), files.names, stored)
        self._recent = dict([*self._recent.items(), (upload.id, upload)][-MOST_REMEMBERED:])
        return upload

    def named(self, upload_id: str) -> Upload:
        if upload_id not in self._recent:
            raise NotFound("This upload is no longer remembered. The list of files has its result.")
        return self._recent[upload_id]

    @property
    def in_progress(self) -> int:
        return sum(not upload.stored.done() for upload in self._recent.values())

    def close(self) -> None:
        self._one_by_one.shutdown(cancel_futures=True)

    def _store(self, actor: Actor, files: Spool, request: Request) -> Stored:
        with self._answers.held():
            stored = result(self._lane.submit(_ingest, actor, files, request))
        self._answers.catch_up(self._patience)
        return stored


def _ingest(desk: Desk, actor: Actor, files: Spool, request: Request) -> Stored:
    desk = replace(desk, actor=actor)
    found = terms_first(_opened(files))
    if not found:
        raise Refused("There are no files in the upload.")
    outcomes, words = list(ingest(desk, found, request)), []
    for number, (file, outcome) in enumerate(zip(found, outcomes, strict=True)):
        words.append("proposed" if outcome.needs_second_person else outcome.outcome)
        if outcome.needs_second_person and isinstance(file, Found):
            with Vault(desk) as vault:
                change = changes.propose_file(desk, vault, file, request)
            outcomes[number] = replace(outcome, notes=[f"waits for a checker as {change.id}"])
    rows = as_rows(outcomes).with_columns(outcome=pl.Series(words))
    return Stored(rows, warnings_after(desk, outcomes))


def _opened(files: Spool) -> Iterator[Found | BadFile]:
    for number, name in enumerate(files.names):
        if any(map(zips.is_clutter, name.split("/")[1:])):
            continue
        location, is_named = files.folder / str(number), "/" not in name
        on_disk = OnDisk.seen(location, location.stat())
        yield from zips.opened(
            Found(name, is_named, on_disk.size, location.read_bytes), on_disk.fetch
        )
