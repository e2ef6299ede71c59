"""Decides what a file does to the log: the sections to store, or a conflict."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from settlement.domain.clock import ALWAYS
from settlement.domain.errors import Conflict
from settlement.feeds.registry import Feed, Reading
from settlement.store.batches import Batched
from settlement.store.catalogue import DELIVERY, TOUCH, select_entries
from settlement.store.empty_files import Clash, clashes
from settlement.store.events import Effect, FileRead, Mode, Section, Span, Touch, delivery_stream
from settlement.store.log import Pending
from settlement.store.mapper import Packed, storable
from settlement.store.offers import Offer, content_columns, describe
from settlement.store.overlap import Overlap, among, overlap_of
from settlement.store.view import View

Outcome = Literal["stored", "unchanged", "replaced", "added"]


@dataclass(frozen=True)
class Receipt:
    position: int | None
    """None when nothing was stored. A repeat in other bytes is `unchanged`, yet kept."""
    outcome: Outcome
    rows: int
    days: tuple[date, ...]
    note: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass
class Plan:
    sections: list[Section] = field(default_factory=list)
    batches: list[Packed] = field(default_factory=list)
    touches: set[Touch] = field(default_factory=set)
    displaced: set[int] = field(default_factory=set)
    overlapped: set[int] = field(default_factory=set)
    """The files in force that share a unit with this one, whether or not they differ."""

    def add(self, table: str, effect: Effect, part: Batched) -> None:
        self.sections.append(
            Section(table=table, effect=effect, spans=part.spans, batches=len(part.batches))
        )
        self.batches += part.batches

    def fields(self, path: str, feed: Feed, reading: Reading) -> dict[str, Any]:
        """Those of a `FileRead`."""
        return {
            "feed": feed.name,
            "feed_version": feed.version,
            "path": storable(path),
            "notes": [storable(note) for note in reading.notes],
            "sections": self.sections,
            "touches": sorted(self.touches),
        }

    def pending(
        self, position: int, file: FileRead, chunks: Sequence[Packed] = ()
    ) -> list[Pending]:
        stream = delivery_stream(position)
        return [(stream, file), *((stream, bulk) for bulk in (*self.batches, *chunks))]


def plan_for(view: View, path: str, offers: Sequence[Offer], mode: Mode) -> Plan:
    plan = Plan()
    for offer in offers:
        table = offer.table
        for clash in clashes(view, offer) if mode != "add" else ():
            _supersede(view, path, plan, table.name, clash, mode)
        overlap = overlap_of(view, offer)
        if overlap is None:
            plan.add(table.name, "new", offer.batched)
            continue
        plan.overlapped |= set(overlap.holders["position"].unique())
        if not overlap.different.is_empty():
            if mode == "new" or (mode == "add" and table.unique):
                raise _conflict(view, path, overlap)
            plan.displaced |= set(among(table, overlap.holders, overlap.different)["position"])
            if mode == "replace" and "day" not in table.identity:
                plan.touches |= {Touch(table.name, day) for day in overlap.displaced_days()}
        for effect, part in overlap.sections(mode):
            plan.add(table.name, effect, part)
    return plan


def _supersede(view: View, path: str, plan: Plan, table: str, clash: Clash, mode: Mode) -> None:
    """The file says that the other's sources have no rows, and so takes their place."""
    positions = {entry.position for entry in clash.stored}
    if mode != "replace" or not clash.can_replace:
        raise clash.conflict(path, name_files(view, positions))
    spans = tuple(Span(entry.source, entry.day, 0, ()) for entry in clash.stored)
    plan.add(table, "replace", Batched(spans, ()))
    plan.displaced |= positions


def same_file(view: View, sha256: str, offers: Sequence[Offer]) -> int | None:
    """The position of a delivery, not withdrawn, of these bytes for these sources and days."""
    database = view.shelf.log.database
    spans = {(offer.table.name, *span) for offer in offers for span in offer.spans}
    where, values = "subject = ? AND day = ? AND source = ?", [DELIVERY, str(ALWAYS), sha256]
    if spans:
        # Empty files of many days and funds are the same bytes: look only at this one's.
        table, source, day = min(spans)
        where += f" AND position IN (SELECT origin FROM catalogue WHERE {where})"
        values += [table, str(day), source]
    for twin in select_entries(database, where, *values):
        if twin.position in view.outline.withdrawn:
            continue
        present = view.outline.reread.get(twin.position, twin.position)
        entries = select_entries(database, "position = ? AND effect <> ?", present, TOUCH)
        if spans <= {(entry.subject, entry.source, entry.day) for entry in entries}:
            return twin.position
    return None


def outcome_of(sections: Sequence[Section]) -> Outcome:
    effects = {section.effect for section in sections}
    if "replace" in effects:
        return "replaced"
    if "add" in effects:
        return "added"
    return "unchanged" if effects == {"repeat"} else "stored"


def unchanged(offers: Sequence[Offer], note: str | None) -> Receipt:
    days = tuple(sorted({day for offer in offers for _, day in offer.spans}))
    return Receipt(None, "unchanged", sum(offer.rows.height for offer in offers), days, note)


def receipt_for(
    view: View, position: int, sections: Sequence[Section], displaced: set[int]
) -> Receipt:
    outcome = outcome_of(sections)
    spans = [span for section in sections for span in section.spans]
    repeats = [span for s in sections if s.effect == "repeat" for span in s.spans]
    notes = []
    if displaced:
        verb = "supersedes rows of" if outcome == "replaced" else "adds to"
        notes.append(f"{verb} {name_files(view, displaced)}")
    if repeats:
        earlier = name_files(view, {origin for span in repeats for origin in span.repeats})
        count = sum(span.rows for span in repeats)
        what = "the same rows" if outcome == "unchanged" else f"{rows_in_words(count)} the same"
        notes.append(f"{what} as in {earlier or 'an earlier file'}, counted once")
    days = tuple(sorted({span.day for span in spans}))
    return Receipt(position, outcome, sum(s.rows for s in spans), days, "; ".join(notes) or None)


def name_files(view: View, positions: set[int]) -> str:
    shown = sorted(positions)[:3]
    stamps = view.shelf.stamps(shown)
    names = ", ".join(f"{stamps[position].file} (position {position})" for position in shown)
    return names + (f" and {len(positions) - 3} more" if len(positions) > 3 else "")


def _conflict(view: View, path: str, overlap: Overlap) -> Conflict:
    table, ours, theirs = overlap.offer.table, overlap.only_offered, overlap.only_stored
    unit = (theirs if ours.is_empty() else ours).head(1).select(table.identity)
    stored = name_files(view, set(among(table, overlap.holders, unit)["position"]))
    others = overlap.different.height - 1
    lines = [
        f"{path} differs from {stored}, already stored as {table.name} for "
        + describe({k: v for k, v in unit.row(0, named=True).items() if v != ALWAYS})
        + (f" (and for {others:,} more)" if others else "")
        + f": {rows_in_words(ours.height)} only in this file, "
        + f"{rows_in_words(theirs.height)} only in the store."
    ]
    shown = [name for name in content_columns(table) if name not in table.identity]
    for side, rows in (("This file", ours), ("Stored", theirs)):
        for row in among(table, rows, unit).head(1).iter_rows(named=True):
            lines.append(f"  {side}, row {row['row']}: {describe({n: row[n] for n in shown})}")
    if table.unique:
        lines.append(
            "To supersede the stored rows, ingest it with --replace and --reason. "
            "--add does not apply: each of these rows has a key of its own."
        )
    else:
        lines.append(
            "Ingest it with --replace if it supersedes the stored rows, "
            "or with --add if it supplements them; either needs --reason."
        )
    return Conflict("\n".join(lines))


def rows_in_words(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
