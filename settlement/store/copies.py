"""A CSDC file's name can decide its batch, participant and day, but its business happened once."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Final

import polars as pl

from settlement.domain.clock import ALWAYS
from settlement.domain.tables.csdc import BY_SENDER, Sender
from settlement.store import history
from settlement.store.catalogue import DELIVERY, Entry, select_entries
from settlement.store.delivery import name_files
from settlement.store.offers import Offer
from settlement.store.overlap import unmatched
from settlement.store.view import View

_RESULTS_WAIT: Final = timedelta(days=31)
"""Longer than gross business ever takes from clearing to settlement."""


def renamed_copy(view: View, sha256: str, offers: Sequence[Offer]) -> str | None:
    """What to say of a file whose rows are stored already, under another source or day."""
    for offer in filter(_tells_of_business, offers):
        if position := _same_bytes(view, sha256, offer) or _same_rows(view, offer):
            [file] = history.deliveries(view, [position])
            return (
                f"It is a copy of {name_files(view, {file.origin})}, the file of "
                f"{file.days[-1]}, and is not counted again. If that one has the wrong day or "
                f"batch, `settle withdraw {file.origin}` and ingest this one again."
            )
    return None


def _tells_of_business(offer: Offer) -> bool:
    """Empty files, and mere messages, can be the same in every batch and on every day."""
    if offer.table not in BY_SENDER or offer.rows.is_empty():
        return False
    if "stage" not in offer.rows:
        return True
    dated = (pl.col("stage") != "memo") & pl.col("settle_date").is_not_null()
    return bool(offer.rows.select(dated.any()).item())


def _same_bytes(view: View, sha256: str, offer: Offer) -> int | None:
    if "stage" not in offer.rows:  # open repos, say, can truly be the same two days running
        return None
    where = "subject = ? AND day = ? AND source = ?"
    for twin in select_entries(view.shelf.log.database, where, DELIVERY, str(ALWAYS), sha256):
        if twin.position not in view.outline.withdrawn:
            return view.outline.reread.get(twin.position, twin.position)
    return None


def _same_rows(view: View, offer: Offer) -> int | None:
    columns = list(offer.table.columns)
    for entries in _lookalikes(view, offer):
        stored = view.shelf.batches.rows(offer.table, entries, columns)
        if all(rest.is_empty() for rest in unmatched(offer.rows, stored, columns)):
            return entries[0].position
    return None


def _lookalikes(view: View, offer: Offer) -> Iterator[list[Entry]]:
    """Each file, superseded or not, that the catalogue alone cannot tell from a renamed copy."""
    files: dict[int, list[Entry]] = {}
    for entry in view.entries(offer.table.name, *_possible_days(offer)):
        if entry.rows and view.outline.counts(entry):
            files.setdefault(entry.position, []).append(entry)
    ours = {Sender.of(source) for source, _ in offer.spans}
    for entries in files.values():
        if (
            sum(entry.rows for entry in entries) == offer.rows.height
            and not {(entry.source, entry.day) for entry in entries} <= set(offer.spans)
            and all(any(map(Sender.of(entry.source).may_be, ours)) for entry in entries)
        ):
            yield entries


def _possible_days(offer: Offer) -> tuple[date, date]:
    """Rows give their own day, but for results: those come on any day until they settle."""
    days = [day for _, day in offer.spans]
    first, last = min(days), max(days)
    if "stage" in offer.rows and not (offer.rows["stage"] == "cleared").any():
        settles = offer.rows.select(pl.col("settle_date").filter(stage="result").min()).item()
        if settles and last <= settles:
            return min(first, settles - _RESULTS_WAIT), settles
    return first, last
