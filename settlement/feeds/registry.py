"""A feed says how to recognise a file, and turns it into rows of fact tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePosixPath
from typing import Any, TypeVar, cast

import polars as pl

from settlement.discovery import import_all
from settlement.domain.errors import UnknownFile
from settlement.domain.facts import Table
from settlement.domain.standing import Standing

T = TypeVar("T")

_FEEDS: dict[str, "Feed"] = {}


@dataclass(eq=False)
class Incoming:
    """A file as it arrived, with what the person said about it."""

    path: str
    """With its folders, any of which may be a zip: `20260302/sh.zip/jsmx02_js001.302`."""
    content: bytes
    fund: str | None = None
    day: date | None = None
    standing: Standing = field(default_factory=Standing)
    _views: dict[object, Any] = field(default_factory=dict, repr=False)

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    def view(self, parse: Callable[["Incoming"], T]) -> T:
        """Parse once, however many feeds want to look at the result."""
        if parse not in self._views:
            self._views[parse] = parse(self)
        return cast(T, self._views[parse])


@dataclass(frozen=True)
class Part:
    """A file's rows for one table, in `Table.schema`."""

    table: Table
    rows: pl.DataFrame
    also_covers: Sequence[tuple[str, date]] = ()
    """Sources and days that the file speaks for without a row: nothing happened is a fact."""


@dataclass(frozen=True)
class Reading:
    parts: Sequence[Part]
    notes: Sequence[str] = ()
    """What a person should know: rows that do not add up, business that was not understood."""


@dataclass(frozen=True)
class Feed:
    name: str
    label: str
    recognises: Callable[[Incoming], bool]
    """Cheap, and by content. It raises `BadFile` for a file of its family that is broken."""
    read: Callable[[Incoming], Reading]
    """The whole file, or `BadFile`."""
    version: int = 1
    """Raised when the same bytes would give other rows, so that old files can be read again."""
    rank: int = 50
    """Feeds are asked in this order: sure signatures first, guesses from headers last."""
    confidential: bool = False
    """The original holds investors' account numbers."""


def register(feed: Feed) -> Feed:
    if _FEEDS.setdefault(feed.name, feed) is not feed:
        raise ValueError(f"two feeds are called {feed.name}")
    return feed


def feeds() -> Mapping[str, Feed]:
    import_all("settlement.feeds")
    return _FEEDS


def recognise(file: Incoming) -> Feed:
    for feed in sorted(feeds().values(), key=lambda feed: (feed.rank, feed.name)):
        if feed.recognises(file):
            return feed
    raise UnknownFile(
        file.path,
        "is not a kind of file that settle reads",
        advice="`settle inspect` shows what is missing from it.",
    )
