"""An empty CSDC file says that nothing happened, and may not say to which participant.

Its source is then `sjsmx1/`, which no file with rows has. Yet the two contradict each other, unless
the custodian has more participants than have sent rows. The files of the days around tell that.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Final

from settlement.domain.errors import Conflict
from settlement.domain.tables.csdc import BY_SENDER, Sender
from settlement.store.catalogue import Entry
from settlement.store.offers import Offer
from settlement.store.view import View

_AROUND: Final = timedelta(days=31)


@dataclass(frozen=True)
class Clash:
    """An offer, and the files in force that say the opposite."""

    kind: str
    day: date
    is_empty: bool
    """The offer is the empty one."""
    stored: Sequence[Entry]

    @property
    def can_replace(self) -> bool:
        return len({entry.position for entry in self.stored}) == 1

    def conflict(self, path: str, stored: str) -> Conflict:
        ours, theirs = ("is empty", "has rows") if self.is_empty else ("has rows", "is empty")
        supersede = (
            "Ingest it with --replace if it supersedes that file"
            if self.can_replace
            else "Withdraw the file that it supersedes"
        )
        return Conflict(
            f"{path} {ours}, but the {self.kind} of {self.day} is stored already and {theirs}: "
            f"{stored}.\nAn empty file does not name its participant. {supersede}, or ingest it "
            "with --add if they are different participants'; either needs --reason."
        )


def clashes(view: View, offer: Offer) -> Iterable[Clash]:
    if offer.table not in BY_SENDER:
        return
    offered: dict[tuple[str, date], set[str]] = {}
    for span in offer.batched.spans:
        kind, participant = Sender.of(span.source)
        if bool(participant) == bool(span.rows):
            offered.setdefault((kind, span.day), set()).add(participant)
    for (kind, day), ours in offered.items():
        held = _senders(view.in_force(offer.table, day, day), kind).get(day, {})
        opposite = [e for name, each in held.items() for e in each if bool(name) == ("" in ours)]
        stored = [entry for entry in opposite if entry.rows or "" not in ours]
        if stored and not ours <= held.keys():
            around = _senders(view.in_force(offer.table, day - _AROUND, day + _AROUND), kind)
            if len(ours | held.keys()) > max(map(len, around.values())):
                yield Clash(kind, day, "" in ours, stored)


def _senders(entries: Sequence[Entry], kind: str) -> dict[date, dict[str, list[Entry]]]:
    """Each day's files of this kind by participant, an empty file's being one more: ""."""
    named = {entry.position for entry in entries if Sender.of(entry.source).participant}
    days: dict[date, dict[str, list[Entry]]] = {}
    for entry in entries:
        own, participant = Sender.of(entry.source)
        # A file that replaced its opposite holds both sources, and is still one sender.
        if own == kind and (participant or entry.position not in named):
            days.setdefault(entry.day, {}).setdefault(participant, []).append(entry)
    return days
