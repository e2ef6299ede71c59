"""Zips, opened in memory and within limits. Nothing in one is ever written to disk."""

import io
import struct
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Final
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from settlement.domain.errors import BadFile

MIB: Final = 2**20
MAX_FILE: Final = 8192 * MIB
MAX_UNPACKED: Final = 32768 * MIB
"""In one zip with all the zips inside it, like the next two."""
MAX_MEMBERS: Final = 50_000
MAX_INNER_ZIPS: Final = 2048 * MIB
MAX_NESTING: Final = 5
MAX_RATIO: Final = 250
"""Clearing files shrink some tens of times. The first `_ANY_RATIO` bytes are not held to it."""

_ANY_RATIO: Final = 64 * MIB
_MAX_DIRECTORY: Final = 8 * MIB
_SIGNATURES: Final = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOKS: Final = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_WORKBOOK_PARTS: Final = frozenset({"[Content_Types].xml", "META-INF/manifest.xml"})
_CLUTTER: Final = frozenset({"__MACOSX", "Thumbs.db", "desktop.ini"})
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_SPLIT: Final = "Unpack it yourself, or send the files in smaller parts."

Fetch = Callable[[int, int], bytes]
"""The bytes at an offset, up to a length."""


@dataclass(frozen=True)
class Found:
    path: str
    """With its folders as they were given: `20260302/sh.zip/jsmx02_js001.302`."""
    named: bool
    """A plain file that the person named outright, and so expects to be read."""
    size: int
    read: Callable[[], bytes]
    """The whole content or `BadFile`, at any time and in any order."""


@dataclass
class _Allowance:
    """What is left to one outermost zip."""

    unpacked: int
    members: int = MAX_MEMBERS
    inner_zips: int = MAX_INNER_ZIPS


def slicer(content: bytes) -> Fetch:
    return lambda offset, length: content[offset : offset + length]


def is_clutter(name: str) -> bool:
    """Hidden files, Office's lock files, and what file managers leave behind."""
    return name.startswith((".", "~$")) or name in _CLUTTER


def name_from(raw: bytes) -> str:
    try:
        name = raw.decode()
    except UnicodeDecodeError:
        name = raw.decode("gb18030", "replace")
    return "".join("\ufffd" if letter < " " else letter for letter in name)


def opened(file: Found, fetch: Fetch) -> Iterator[Found | BadFile]:
    """The file itself or, if it is a zip, the files in it."""
    try:
        if file.size > MAX_FILE:
            raise _too_large(file.path)
        if _looks_zipped(file.path, fetch(0, 4)):
            allowance = _Allowance(min(MAX_UNPACKED, _ANY_RATIO + MAX_RATIO * file.size))
            yield from _members(file, fetch, allowance, depth=1)
        else:
            yield file
    except BadFile as refusal:
        yield refusal


def _looks_zipped(path: str, head: bytes) -> bool:
    name = path.lower()
    return name.endswith(".zip") or (head in _SIGNATURES and not name.endswith(_WORKBOOKS))


def _members(file: Found, fetch: Fetch, left: _Allowance, depth: int) -> Iterator[Found | BadFile]:
    with _as_refusal(file.path):
        archive = ZipFile(_Stream(file, fetch))
    if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
        yield file
        return
    _admit(file.path, archive.infolist(), left, depth)
    for name, info in sorted(_named(archive), key=lambda member: member[0]):
        path = f"{file.path}/{name}"
        member = Found(path, False, info.file_size, partial(_read, archive, info, path))
        try:
            with _as_refusal(path), archive.open(info) as stream:
                head = stream.read(4)
            if _looks_zipped(path, head):
                yield from _members(member, _held(member, left), left, depth + 1)
            else:
                yield member
        except BadFile as refusal:
            yield refusal


def _named(archive: ZipFile) -> Iterator[tuple[str, ZipInfo]]:
    for info in archive.infolist():
        raw = info.orig_filename.encode("utf-8" if info.flag_bits & _UTF8_NAME else "cp437")
        # Only once decoded: the second byte of a GBK character can be a backslash.
        name = name_from(raw).replace("\\", "/")
        parts = [part for part in name.split("/") if part not in ("", ".", "..")]
        if parts and not name.endswith("/") and not any(map(is_clutter, parts)):
            yield "/".join(parts), info


def _admit(path: str, members: list[ZipInfo], left: _Allowance, depth: int) -> None:
    """Judge a zip by its directory. `_read` then holds each member to what that says."""
    left.members -= len(members)
    left.unpacked -= sum(info.file_size for info in members)
    if depth > MAX_NESTING:
        raise BadFile(path, f"is a zip nested more than {MAX_NESTING} deep", advice=_SPLIT)
    if left.members < 0:
        raise _too_many(path)
    if left.unpacked < 0:
        limits = f"{MAX_UNPACKED // MIB:,} MiB, or {MAX_RATIO} times its size"
        raise BadFile(path, f"unpacks to more than {limits}", advice=_SPLIT)
    for info in members:
        if info.file_size > MAX_FILE:
            raise _too_large(path)
        if info.flag_bits & _ENCRYPTED:
            raise BadFile(path, "is encrypted", advice="Unpack it with its password first.")
        # The library unpacks the other methods with no bound on memory.
        if info.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise BadFile(path, "is packed by a method other than deflate", advice="Unpack it.")


def _held(inner: Found, left: _Allowance) -> Fetch:
    left.inner_zips -= inner.size
    if left.inner_zips < 0:
        cause = f"is past the {MAX_INNER_ZIPS // MIB:,} MiB of zips that a zip may hold"
        raise BadFile(inner.path, cause, advice=_SPLIT)
    return slicer(inner.read())


def _read(archive: ZipFile, info: ZipInfo, path: str) -> bytes:
    """In steps, so that a member larger than it claims fails its checksum at the claimed size."""
    content = io.BytesIO()
    with _as_refusal(path), archive.open(info) as stream:
        while step := stream.read(MIB):
            content.write(step)
        if content.tell() != info.file_size:
            raise EOFError
    return content.getvalue()


class _Cursor(threading.local):
    """Each thread's own: early releases of Python 3.12 and 3.13 seek from where any left off."""

    offset = 0


class _Stream(io.RawIOBase):
    """A zip's bytes as the library wants them."""

    def __init__(self, file: Found, fetch: Fetch) -> None:
        self._file, self._fetch, self._cursor = file, fetch, _Cursor()

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        target = offset + (0, self._cursor.offset, self._file.size)[whence]
        if not 0 <= target <= self._file.size:
            raise OSError("outside the file")
        self._cursor.offset = target
        return target

    def read(self, size: int = -1) -> bytes:
        rest = self._file.size - self._cursor.offset
        length = rest if size < 0 else min(size, rest)
        # Only the directory is read in one piece, and its length cannot lie as its count can.
        if length > _MAX_DIRECTORY:
            raise _too_many(self._file.path)
        content = self._fetch(self._cursor.offset, length)
        self._cursor.offset += len(content)
        return content


@contextmanager
def _as_refusal(path: str) -> Iterator[None]:
    try:
        yield
    except (BadZipFile, EOFError, OSError, ValueError, RuntimeError, struct.error, zlib.error):
        advice = "If it is still being copied, wait; otherwise ask for it again."
        raise BadFile(
            path, "cannot be unzipped: it is cut short or damaged", advice=advice
        ) from None


def _too_large(path: str) -> BadFile:
    return BadFile(path, f"is, or holds, a file of over {MAX_FILE // MIB:,} MiB", advice=_SPLIT)


def _too_many(path: str) -> BadFile:
    return BadFile(path, f"holds more than {MAX_MEMBERS:,} files", advice=_SPLIT)
