"""Checkpoints as checksummed files, in a folder that only this user can read."""

import contextlib
import os
import shutil
import tempfile
import time
import zlib
from pathlib import Path

import structlog

from projections.checkpoints import InMemory

UNUSED_FOR = 30 * 24 * 3600
"""Seconds after which the checkpoints of another store or engine are deleted."""

log = structlog.get_logger()


class CheckpointFolder:
    def __init__(self, root: Path, store_id: str, engine: str) -> None:
        self._root = root / "checkpoints"
        self._folder = self._root / f"{store_id}-{engine}"
        # Where the disk is full or read-only, the run still must not work a day twice.
        self._unsaved = InMemory()
        self._tidied = False
        self._has_met_damage = False

    def has(self, key: str, name: str) -> bool:
        # Damage seldom comes alone, and each day that fails to load is a level deeper in the stack.
        if self._has_met_damage:
            return self.load(key, name) is not None
        return self._unsaved.has(key, name) or os.access(self._path(key, name), os.R_OK)

    def load(self, key: str, name: str) -> bytes | None:
        try:
            stored = self._path(key, name).read_bytes()
        except OSError:
            return self._unsaved.load(key, name)
        value = stored[4:]
        if stored[:4] == _checksum(key, name, value):
            return value
        log.warning("a damaged checkpoint is being worked out again", projection=name)
        self._has_met_damage = True
        # Once it is gone, the search for the last good day passes over it.
        with contextlib.suppress(OSError):
            self._path(key, name).unlink()
        return self._unsaved.load(key, name)

    def save(self, key: str, name: str, value: bytes) -> None:
        path = self._path(key, name)
        try:
            self._tidy()
            path.parent.mkdir(exist_ok=True, parents=True)
            _write_whole(path, _checksum(key, name, value), value)
        except OSError as error:
            log.info("checkpoint kept in memory", cause=str(error))
            self._unsaved.save(key, name, value)

    def discard(self, key: str) -> None:
        self._unsaved.discard(key)
        shutil.rmtree(self._path(key, ""), ignore_errors=True)

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _path(self, key: str, name: str) -> Path:
        return self._folder / key[:32] / name

    def _tidy(self) -> None:
        if self._tidied:
            return
        self._root.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._tidied = True
        for other in self._root.iterdir():
            if other != self._folder and other.stat().st_mtime < time.time() - UNUSED_FOR:
                shutil.rmtree(other, ignore_errors=True)


def _write_whole(path: Path, *parts: bytes) -> None:
    handle, name = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as draft:
            draft.writelines(parts)
        Path(name).replace(path)
    except OSError:
        Path(name).unlink(missing_ok=True)
        raise


def _checksum(key: str, name: str, value: bytes) -> bytes:
    return zlib.crc32(value, zlib.crc32(f"{key}/{name}".encode())).to_bytes(4)
