"""What has been read from the log. None of it can change, so all views of a store share it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from settlement.domain.events import D, Recorded
from settlement.store.batches import Batches
from settlement.store.catalogue import Entry, Stamp
from settlement.store.log import Log


class Shelf:
    def __init__(self, log: Log) -> None:
        self.log = log
        self.batches = Batches(log)
        self._stamps: dict[int, Stamp] = {}
        self._decisions: dict[Entry, Recorded[Any]] = {}

    def stamps(self, positions: Iterable[int]) -> Mapping[int, Stamp]:
        """At least those of these positions."""
        missing = sorted({position for position in positions if position not in self._stamps})
        self._stamps.update({stamp.position: stamp for stamp in self.log.stamps(missing)})
        return self._stamps

    def decisions(self, kind: type[D], entries: Sequence[Entry]) -> list[Recorded[D]]:
        missing = [entry for entry in entries if entry not in self._decisions]
        stamps = self.stamps(entry.position for entry in missing)
        decisions = self.log.read(kind, [(entry.source, entry.versions[0]) for entry in missing])
        fresh = {}
        for entry, decision in zip(missing, decisions, strict=True):
            by = stamps[entry.position]
            fresh[entry] = Recorded(
                decision, entry.position, entry.row or 0, by.actor, by.reason, by.recorded_at
            )
            if not _holds_bytes(vars(decision)):  # seals and evidence are too large to keep
                self._decisions[entry] = fresh[entry]
        return [fresh.get(entry) or self._decisions[entry] for entry in entries]


def _holds_bytes(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(_holds_bytes, value.values()))
    if isinstance(value, list | tuple):
        return any(map(_holds_bytes, value))
    if hasattr(value, "model_fields_set"):
        return _holds_bytes(vars(value))
    return isinstance(value, bytes)
