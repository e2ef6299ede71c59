"""Which code made an answer."""

import hashlib
from datetime import date
from functools import cache
from pathlib import Path

import projections
import settlement
from projections.books import Books

VERSION = "0.1.0"


@cache
def engine_version() -> str:
    """The release, and a digest of the source that figures depend on, so no edit goes unmarked."""
    digest = hashlib.sha256()
    for package in (projections, settlement):
        root = Path(package.__file__ or "").parent
        for path in sorted(root.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{digest.hexdigest()[:10]}"


def rules_version(books: Books, day: date) -> str:
    """A digest of the terms and rules in force, which `report terms` and `report rules` list."""
    return books.standing.on(day).digest[:10]
