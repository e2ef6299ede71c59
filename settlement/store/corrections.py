"""Decides the two corrections that bring no new file: a withdrawal, and a reread."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from settlement.domain.errors import Conflict, NotFound, Refused
from settlement.domain.events import decision_types
from settlement.domain.facts import tables
from settlement.domain.tables.standing import SHIPPED
from settlement.store.catalogue import DELIVERY, REREAD, WITHDRAWAL, Entry
from settlement.store.delivery import Plan, name_files, plan_for
from settlement.store.events import Touch, Withdrawn
from settlement.store.history import delivered, entries_at, stored_rows
from settlement.store.offers import Offer
from settlement.store.view import View


@dataclass(frozen=True)
class Withdrawal:
    position: int
    """Of the withdrawal itself."""
    days: tuple[date, ...]
    """The business days that it changes."""
    note: str | None = None


def decide_withdrawal(view: View, position: int, row: int | None) -> tuple[Withdrawn, str | None]:
    entries = entries_at(view, position)
    subject, origin = entries[0].subject, entries[0].origin
    if subject == WITHDRAWAL:
        raise Refused(
            f"Position {position} is itself a withdrawal, which cannot be taken back. "
            "Ingest the file, or make the decision, again."
        )
    if origin in view.outline.withdrawn or (origin, row) in view.outline.struck:
        what = f"Position {position}" if row is None else f"Row {row} of position {position}"
        raise Conflict(f"{what} has been withdrawn already.")
    if subject in (DELIVERY, REREAD):
        touches, note = _withdraw_file(view, origin, row)
    else:
        touches, note = _withdraw_decisions(entries, row), None
    return Withdrawn(origin=origin, row=row, touches=tuple(sorted(touches))), note


def plan_reread(view: View, origin: int, offers: Sequence[Offer]) -> Plan | None:
    """What the file would have done had it been read like this. None if that is the same."""
    if origin in view.outline.withdrawn:
        raise Refused(f"Position {origin} was withdrawn. To have it count, ingest the file again.")
    file, present = delivered(view, origin), view.outline.reread.get(origin, origin)
    old = [entry for entry in entries_at(view, present) if entry.subject in tables()]
    if _same_reading(view, present, old, offers):
        return None
    try:
        plan = plan_for(view.before(origin), file.path, offers, file.mode)
    except Conflict as conflict:
        raise Conflict(
            f"Read again, {str(conflict).splitlines()[0]} "
            "Read that earlier file again first, or withdraw one of the two."
        ) from None
    plan.touches |= {Touch(entry.subject, entry.day) for entry in old}
    for table in {tables()[entry.subject] for entry in old} | {offer.table for offer in offers}:
        if "day" not in table.identity:  # its rows can win or lose against any other day's
            new = [day for offer in offers if offer.table is table for _, day in offer.spans]
            days = [*view.outline.days.get(table.name, ()), *new]
            plan.touches |= {Touch(table.name, day) for day in days}
    return plan


def _withdraw_decisions(entries: Sequence[Entry], row: int | None) -> set[Touch]:
    chosen = [entry for entry in entries if row in (None, entry.row)]
    if not chosen:
        raise NotFound(f"Position {entries[0].position} has no row {row}: it has {len(entries)}.")
    for entry in chosen:
        kind = decision_types().get(entry.subject)
        if kind is None or not kind.BEARS_ON_BOOKS:
            raise Refused(
                f"Position {entry.position} holds {entry.subject}, which cannot be withdrawn. "
                "Make a new decision in its place."
            )
    return {Touch(entry.subject, entry.day) for entry in chosen}


def _withdraw_file(view: View, origin: int, row: int | None) -> tuple[set[Touch], str | None]:
    outline = view.outline
    if delivered(view, origin).feed == SHIPPED:
        raise Refused("The shipped terms cannot be withdrawn. Override them in a terms file.")
    present = outline.reread.get(origin, origin)
    if row is None:
        outline = replace(outline, withdrawn=outline.withdrawn | {origin})
    else:
        outline = replace(outline, struck=outline.struck | {(origin, row)})
    entries = entries_at(view, present)
    before, after = _around(view, entries), _around(View(view.shelf, outline), entries)
    if row is not None and before == after:
        raise NotFound(f"{name_files(view, {present})} has no row {row} in force.")
    revived = {entry.position for entry in after - before} - {present}
    note = f"in force in its place: {name_files(view, revived)}" if revived else None
    return {Touch(entry.subject, entry.day) for entry in before ^ after}, note


def _around(view: View, entries: Sequence[Entry]) -> set[Entry]:
    """Whatever is in force that could share a unit with these entries."""
    found: set[Entry] = set()
    for name, table in tables().items():
        if own := [entry for entry in entries if entry.subject == name]:
            days = [entry.day for entry in own]
            first, last = (min(days), max(days)) if "day" in table.identity else (None, None)
            found.update(view.in_force(table, first, last, {entry.source for entry in own}))
    return found


def _same_reading(view: View, position: int, old: Sequence[Entry], offers: Sequence[Offer]) -> bool:
    spans = {(offer.table.name, *span) for offer in offers for span in offer.spans}
    held = {(entry.subject, entry.source, entry.day): entry for entry in old}
    # Beside its own spans, a replacement can hold those of an empty file's opposite.
    dropped = [e for span, e in held.items() if span not in spans and e.effect != "replace"]
    if dropped or not spans <= held.keys():
        return False
    stored = stored_rows(view, position)
    order = ["row", "source", "day"]
    return all(
        offer.rows.sort(order, maintain_order=True).equals(
            stored[offer.table.name].drop("position").sort(order, maintain_order=True)
        )
        for offer in offers
    )
