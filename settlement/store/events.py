"""The log's own events. People's decisions are in `settlement.domain.decisions`."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, ClassVar, Final, Literal, NamedTuple
from uuid import UUID, uuid5

from pydantic import BaseModel, ConfigDict

from settlement.domain.events import Actor

FORMAT: Final = 1
"""Raised whenever an older program would misread the log."""

Mode = Literal["new", "replace", "add"]
Effect = Literal["new", "replace", "add", "repeat"]

_NAMESPACE: Final = UUID("5e771e00-6c6f-5700-8000-637573746f64")


def stream_id(name: str) -> UUID:
    return uuid5(_NAMESPACE, name)


COMMIT_STREAM: Final = "@commits"
COMMITS: Final = stream_id(COMMIT_STREAM)


def delivery_stream(position: int) -> str:
    """Holds the delivery, then its batches from `FIRST_BATCH`, then its original's chunks."""
    return f"@delivery/{position}"


FIRST_BATCH: Final = 2


class LogEvent(BaseModel):
    """Stored for good, under the same rules as a `Decision`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    TOPIC: ClassVar[str]
    VERSION: ClassVar[int] = 1

    @classmethod
    def upcast(cls, version: int, fields: dict[str, Any]) -> dict[str, Any]:
        raise NotImplementedError


class Listed(NamedTuple):
    """One event, as its commit vouches for it."""

    stream: str
    version: int
    topic: str
    digest: str


class Committed(LogEvent):
    """Ends every write. Its version is the log position, and its digest the chain's head."""

    TOPIC = "log.committed"

    previous: str
    """The last commit's digest or, in the first commit, the store's id."""
    command_id: str
    recorded_at: datetime
    actor: Actor
    reason: str | None
    events: tuple[Listed, ...]


class Span(NamedTuple):
    """What a section says about one source and day."""

    source: str
    day: date
    rows: int
    batches: tuple[int, ...]
    """Which of the section's batches hold the rows, counted from 0."""
    repeats: tuple[int, ...] = ()
    """The deliveries that already said the same."""


class Section(LogEvent):
    """Those of a file's rows for one table that have one effect on what was stored."""

    table: str
    effect: Effect
    spans: tuple[Span, ...]
    batches: int


class Touch(NamedTuple):
    """A day whose facts or decisions change although the commit has none for it."""

    subject: str
    day: date


class FileRead(LogEvent):
    feed: str
    feed_version: int
    path: str
    notes: tuple[str, ...]
    sections: tuple[Section, ...]
    touches: tuple[Touch, ...]

    @property
    def batches(self) -> int:
        return sum(section.batches for section in self.sections)


class FileDelivered(FileRead):
    TOPIC = "delivery.received"

    sha256: str
    size: int
    chunks: int
    fund: str | None
    day: date | None
    confidential: bool
    mode: Mode


class FileReread(FileRead):
    """New rows from a stored original. They take the old rows' place among the deliveries."""

    TOPIC = "delivery.reread"

    delivery: int


class RowsStored(LogEvent):
    TOPIC = "delivery.rows"

    rows: int
    parquet: bytes


class OriginalStored(LogEvent):
    TOPIC = "delivery.original"

    zstd: bytes


class Withdrawn(LogEvent):
    """A delivery, one row of it, or a decision was entered in error."""

    TOPIC = "log.withdrawn"

    origin: int
    row: int | None
    touches: tuple[Touch, ...]


BULK: Final = (RowsStored.TOPIC, OriginalStored.TOPIC)

LOG_EVENTS: Final[Mapping[str, type[LogEvent]]] = {
    kind.TOPIC: kind
    for kind in (Committed, FileDelivered, FileReread, RowsStored, OriginalStored, Withdrawn)
}
