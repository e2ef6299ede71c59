"""Writing a file for a person: whole, or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from uuid import uuid4

from settlement.domain.errors import Refused


@contextmanager
def written_whole(path: Path) -> Iterator[IO[bytes]]:
    draft = path.parent / f".{uuid4().hex}.part"
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
            with path.open("wb") as target:
                yield target
            return
        _spare_stores(path)
        with draft.open("xb") as target:
            yield target
        draft.replace(path)
    except OSError as error:
        raise Refused(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        if draft.is_file():
            draft.unlink()


def _spare_stores(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as present:
            if present.read(15) == b"SQLite format 3":
                raise Refused(f"{path} is a database, and is never overwritten. Name another file.")
