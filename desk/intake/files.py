"""The files behind what a person names: plain files, folders and zips, in a stable order."""

import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from desk.intake import zips
from desk.intake.zips import Found as Found
from settlement.domain.errors import BadFile, Refused

_BESIDE_A_STORE = ("-wal", "-shm", "-journal", ".lock", "-lock")


@dataclass(frozen=True)
class OnDisk:
    """A regular file as it was when seen. Two are equal only if it has not changed between."""

    location: Path
    size: int
    stamp: tuple[int, ...]

    @classmethod
    def seen(cls, location: Path, status: os.stat_result) -> "OnDisk":
        # A copy can put the old modification time back, but not the time of the last change.
        stamp = (status.st_mtime_ns, status.st_ctime_ns, status.st_ino)
        return cls(location, status.st_size, stamp)

    @property
    def path(self) -> str:
        return _shown(self.location)

    def fetch(self, offset: int, length: int) -> bytes:
        """Opened anew each time, so that ten thousand found files hold no descriptors."""
        try:
            with self.location.open("rb") as stream:
                stream.seek(offset)
                content = stream.read(length)
            now = OnDisk.seen(self.location, self.location.stat())
        except OSError as error:
            raise _unreadable(self.location, error) from None
        if now != self:
            raise BadFile(
                self.path, "changed while it was being read", advice="Wait until it is complete."
            )
        return content


def files_in(paths: Sequence[Path]) -> list[Found | BadFile]:
    """In the order in which to read them. That there are none is a mistake, not a success."""
    if not (found := terms_first(find_files(paths))):
        raise Refused(f"There are no files in {', '.join(map(str, paths)) or 'an empty list'}.")
    return found


def terms_first(found: Iterable[Found | BadFile]) -> list[Found | BadFile]:
    """Terms can say how to read the files beside them."""
    return sorted(found, key=lambda each: not is_terms(each))


def is_terms(found: Found | BadFile) -> bool:
    return isinstance(found, Found) and found.path.endswith(".toml")


def find_files(paths: Sequence[Path]) -> Iterator[Found | BadFile]:
    """Every file in these paths. One that cannot be had is a `BadFile`, and stops no other."""
    for path in paths:
        for file in walk(path):
            if isinstance(file, BadFile):
                yield file
            else:
                yield from contents(file, named=file.location == path)


def contents(file: OnDisk, named: bool = False) -> Iterator[Found | BadFile]:
    """A file on disk: itself or, if it is a zip, the files in it."""
    found = Found(file.path, named, file.size, partial(file.fetch, 0, file.size))
    return zips.opened(found, file.fetch)


def walk(path: Path) -> Iterator[OnDisk | BadFile]:
    """The regular files at or under a path, by name. A folder is entered once, by any link."""
    entered: set[tuple[int, int]] = set()
    waiting = [path]
    while waiting:
        location = waiting.pop()
        try:
            status = location.stat()
            if stat.S_ISREG(status.st_mode):
                yield OnDisk.seen(location, status)
            elif not stat.S_ISDIR(status.st_mode):
                if location == path:
                    yield BadFile(_shown(path), "is no regular file", advice="Save it to a file.")
            elif (status.st_dev, status.st_ino) not in entered:
                entered.add((status.st_dev, status.st_ino))
                waiting += sorted(filter(_wanted, location.iterdir()), reverse=True)
        except OSError as error:
            yield _unreadable(location, error)


def _wanted(location: Path) -> bool:
    return not zips.is_clutter(location.name) and not _belongs_to_a_store(location)


def _belongs_to_a_store(location: Path) -> bool:
    """Known by name and never opened: closing a descriptor drops SQLite's locks on the file."""
    name = location.name.lower()
    for ending in _BESIDE_A_STORE:
        name = name.removesuffix(ending)
    return PurePosixPath(name).suffix in (".db", ".sqlite", ".sqlite3")


def _shown(location: Path) -> str:
    """Names unpacked by a Windows tool can be GBK bytes, even where the system expects UTF-8."""
    return "/".join(zips.name_from(part) for part in os.fsencode(location.as_posix()).split(b"/"))


def _unreadable(location: Path, error: OSError) -> BadFile:
    if isinstance(error, FileNotFoundError):
        return BadFile(_shown(location), "does not exist", advice="Check the path.")
    return BadFile(
        _shown(location),
        f"cannot be read ({error.strerror})",
        advice="Check the path and its permissions.",
    )
