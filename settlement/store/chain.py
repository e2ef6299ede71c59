"""The chain's head, and a commit's events as they are stored."""

import re
from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

from eventsourcing.persistence import StoredEvent

from settlement.domain.decisions.seals import ReportsSealed, StateSealed
from settlement.domain.errors import Refused
from settlement.store.events import BULK, Listed, stream_id
from settlement.store.log import Log

CARGO: Final = frozenset({*BULK, ReportsSealed.TOPIC, StateSealed.TOPIC})
"""The topics that only carry a file's bytes and rows, or a seal's contents."""

_AT_ONCE: Final = 16
"""An event can be megabytes."""


class Head(NamedTuple):
    """A position and its digest, which vouches for everything up to it. Written `12:3f9a…`."""

    position: int
    digest: str

    def __str__(self) -> str:
        return f"{self.position}:{self.digest}"

    @classmethod
    def parse(cls, text: str) -> "Head":
        found = re.fullmatch(r"([0-9]{1,18}):([0-9a-f]{64}|[0-9a-f-]{36})", text.strip().lower())
        if not found:
            raise Refused(
                f"{text[:100]!r} is not a head. Give it as `settle verify` printed it: "
                "a position, a colon and 64 hexadecimal digits."
            )
        return cls(int(found[1]), found[2])


def batched_events(
    log: Log, events: Sequence[Listed]
) -> Iterator[tuple[Listed, StoredEvent | None]]:
    for start in range(0, len(events), _AT_ONCE):
        some = events[start : start + _AT_ONCE]
        stored = log.stored([(stream_id(each.stream), each.version) for each in some])
        yield from zip(some, stored, strict=True)
