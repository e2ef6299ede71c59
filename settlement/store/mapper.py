"""Events as bytes: one line of JSON, then any binary fields as they are."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any, Final, cast
from uuid import UUID
from zlib import crc32

from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import JSONTranscoder, Mapper, StoredEvent
from pydantic import ValidationError
from pydantic_core import to_json, to_jsonable_python

from settlement.domain.errors import TooNew
from settlement.domain.events import Decision, decision_types
from settlement.store.errors import Damaged
from settlement.store.events import LOG_EVENTS, LogEvent

Event = LogEvent | Decision
Path = list[str | int]

_HEADER: Final = {"version", "fields", "binary"}
_ADDED: Final = ("extra_forbidden", "unexpected_positional_argument", "too_long", "literal_error")
"""How pydantic meets a field, an item of a tuple or a word that a later release has added."""


@dataclass(frozen=True)
class Packed:
    """An event's bytes and their digest, which can be made before the writer's lock is taken."""

    topic: str
    state: bytes
    digest: str


@dataclass(frozen=True)
class Placed:
    """An event at its place in a stream: what the eventsourcing application saves and gets."""

    originator_id: UUID
    originator_version: int
    event: Event | Packed


class EventMapper(Mapper[UUID]):
    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: DomainEventProtocol[UUID]) -> StoredEvent:
        placed = cast(Placed, domain_event)
        packed = pack(placed.event)
        return StoredEvent(
            placed.originator_id, placed.originator_version, packed.topic, packed.state
        )

    def to_domain_event(self, stored_event: StoredEvent) -> Placed:
        event = unpack(stored_event.topic, stored_event.state)
        return Placed(
            cast(UUID, stored_event.originator_id), stored_event.originator_version, event
        )


def digest_of(state: bytes) -> str:
    return hashlib.sha256(state).hexdigest()


def storable(text: str) -> str:
    """With escapes for what a database cannot hold: NUL, and a file name's undecoded bytes."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def pack(event: Event | Packed) -> Packed:
    if isinstance(event, Packed):
        return event
    blobs: list[tuple[Path, bytes]] = []
    fields = event.model_dump(round_trip=True, by_alias=False)
    header = {"version": event.VERSION, "fields": _lift_bytes(fields, [], blobs)}
    if blobs:
        header["binary"] = [
            {"at": path, "size": len(blob), "crc32": crc32(blob)} for path, blob in blobs
        ]
    state = b"".join([to_json(header), b"\n", *(blob for _, blob in blobs)])
    if isinstance(event, Decision) and unpack(event.TOPIC, state) != event:
        raise TypeError(f"{event.TOPIC} would not read back as it is: give each field its type")
    return Packed(event.TOPIC, state, digest_of(state))


def unpack(topic: str, state: bytes) -> Event:
    kind = LOG_EVENTS.get(topic) or decision_types().get(topic)
    if kind is None:
        raise TooNew(f"an event of the kind {topic!r}")
    try:
        version, fields = _split(state)
        if version > kind.VERSION:
            raise TooNew(f"version {version} of the event {topic!r}")
        for old in range(version, kind.VERSION):
            fields = kind.upcast(old, fields)
        return kind.model_validate(fields, by_name=True)
    except (ValueError, LookupError, TypeError) as error:
        faults = error.errors() if isinstance(error, ValidationError) else []
        if faults and all(fault["type"] in _ADDED for fault in faults):
            field = ".".join(map(str, faults[0]["loc"]))
            raise TooNew(f"a new field or value, {field}, in the event {topic!r}") from None
        raise Damaged(f"an event of the kind {topic!r} cannot be read") from error


def _lift_bytes(value: Any, path: Path, blobs: list[tuple[Path, bytes]]) -> Any:
    """The value with null for each `bytes` in it. Those go to `blobs`, with their paths."""
    if isinstance(value, bytes):
        blobs.append((path, value))
        return None
    if isinstance(value, dict):
        keys = to_jsonable_python(dict.fromkeys(value))
        return {
            key: _lift_bytes(each, [*path, key], blobs)
            for key, each in zip(keys, value.values(), strict=True)
        }
    if isinstance(value, list | tuple):
        return [_lift_bytes(each, [*path, n], blobs) for n, each in enumerate(value)]
    return value


def _split(state: bytes) -> tuple[int, dict[str, Any]]:
    start = state.index(b"\n") + 1
    header = json.loads(state[:start])
    if {"version", "fields"} <= set(header) and (added := set(header) - _HEADER):
        raise TooNew(f"an event that is stored with {min(added)!r}")
    for blob in header.get("binary", ()):
        *way, last = blob["at"]
        holder = header["fields"]
        for step in way:
            holder = holder[step]
        holder[last] = state[start : start + blob["size"]]
        # Parquet would give wrong figures from a rotten byte, without complaint.
        if crc32(holder[last]) != blob["crc32"]:
            raise ValueError("a binary field fails its checksum")
        start += blob["size"]
    return header["version"], header["fields"]
