"""Sets what a file offers against what is in force: new, repeated, or different."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.frames import Columns
from settlement.store.batches import Batched, batch
from settlement.store.events import Effect, Span
from settlement.store.offers import Offer, content_columns
from settlement.store.view import View

_SPANS: Columns = {"source": pl.String, "day": pl.Date}


@dataclass(frozen=True)
class Overlap:
    """The units that both the file and the log speak for."""

    offer: Offer
    shared: pl.DataFrame
    different: pl.DataFrame
    """Those of the shared units whose rows are not the same."""
    holders: pl.DataFrame
    """For each shared unit, the `position`, `origin` and `day` of what is in force."""
    only_offered: pl.DataFrame
    only_stored: pl.DataFrame

    def sections(self, effect: Effect) -> Iterator[tuple[Effect, Batched]]:
        """The offer in parts, where the units that differ are to have this effect."""
        table = self.offer.table
        same = among(table, self.shared, self.different, "anti")
        parts: list[tuple[Effect, Batched]] = [
            ("new", self._part(self.shared, "anti")),
            (effect, self._part(self.different, "semi")),
            ("repeat", self._with_repeats(self._part(same, "semi"), same)),
        ]
        return ((effect, part) for effect, part in parts if part.spans)

    def displaced_days(self) -> set[date]:
        return set(among(self.offer.table, self.holders, self.different)["day"].unique())

    def _part(self, units: pl.DataFrame, how: Literal["semi", "anti"]) -> Batched:
        offer = self.offer
        rows = among(offer.table, offer.rows, units, how)
        silent = [(span.source, span.day) for span in offer.batched.spans if not span.rows]
        if offer.table.by_span:
            covers = among(offer.table, _frame(silent), units, how).rows()
        else:
            covers = silent if how == "anti" else []
        if rows.height == offer.rows.height and len(covers) == len(silent):
            return offer.batched
        return batch(rows, covers)

    def _with_repeats(self, part: Batched, same: pl.DataFrame) -> Batched:
        holders = among(self.offer.table, self.holders, same)
        by = [name for name in _SPANS if name in self.offer.table.identity or name == "day"]
        origins: dict[tuple[object, ...], list[int]] = {}
        for *key, origin in sorted(holders.select(*by, "origin").unique().rows()):
            origins.setdefault(tuple(key), []).append(origin)

        def repeats(span: Span) -> tuple[int, ...]:
            return tuple(origins.get(tuple(getattr(span, name) for name in by), ()))

        return Batched(tuple(s._replace(repeats=repeats(s)) for s in part.spans), part.batches)


def overlap_of(view: View, offer: Offer) -> Overlap | None:
    """None in the common case, which the catalogue decides without reading a row."""
    table, spans = offer.table, offer.spans
    sources, days = {source for source, _ in spans}, [day for _, day in spans]
    first, last = (min(days), max(days)) if "day" in table.identity else (None, None)
    entries = view.in_force(table, first, last, sources)
    if not entries:
        return None
    if table.by_span:
        offered = _frame(spans)
        held = pl.DataFrame(
            [(entry.source, entry.day, entry.position) for entry in entries],
            {**_SPANS, "position": pl.Int64},
            orient="row",
        )
    else:
        offered = offer.rows
        keys = list(dict.fromkeys([*table.identity, "source", "day", "position"]))
        held = view.rows(table, first, last, keys, sources)
    holders = among(table, held, offered)
    if holders.is_empty():
        return None
    origins = {entry.position: entry.origin for entry in entries}
    holders = holders.with_columns(origin=pl.col("position").replace_strict(origins))
    shared = holders.select(table.identity).unique()
    ours = among(table, offer.rows, shared)
    theirs = among(table, view.rows(table, first, last, sources=sources), shared)
    echoes = _echoes(table, ours, theirs, holders)
    if not echoes.is_empty():
        ours, theirs, holders = (among(table, r, echoes, "anti") for r in (ours, theirs, holders))
    only_offered, only_stored = unmatched(ours, theirs, content_columns(table))
    different = _units(table, only_offered, only_stored)
    return Overlap(offer, shared, different, holders, only_offered, only_stored)


def among(
    table: Table, rows: pl.DataFrame, units: pl.DataFrame, how: Literal["semi", "anti"] = "semi"
) -> pl.DataFrame:
    """The rows that belong to these units or, with `anti`, those that do not."""
    on = list(table.identity)
    return rows.join(units.select(on), on=on, how=how, nulls_equal=True, maintain_order="left")


def _echoes(
    table: Table, ours: pl.DataFrame, theirs: pl.DataFrame, holders: pl.DataFrame
) -> pl.DataFrame:
    """Units that several files make up, where ours only says again what one of those said.

    It counts once, but never stands in for a withdrawn file: it is not the whole unit.
    """
    several = holders.filter(pl.col("position").n_unique().over(table.identity) > 1)
    found = [several.clear()]
    for (position,), units in several.group_by("position"):
        one = among(table, theirs.filter(pl.col("position") == position), units)
        rest = unmatched(among(table, ours, units), one, content_columns(table))
        said = among(table, units, one)  # an empty file is no echo of anything
        found.append(among(table, said, _units(table, *rest), "anti"))
    return _units(table, *found)


def _units(table: Table, *frames: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([rows.select(table.identity) for rows in frames]).unique()


def unmatched(
    ours: pl.DataFrame, theirs: pl.DataFrame, content: list[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each side's rows that the other lacks. Two equal rows are two facts, and need two."""
    if ours.select(content).equals(theirs.select(content)):
        return ours.clear(), theirs.clear()
    nth = pl.int_range(pl.len()).over(content).alias("_nth")
    ours, theirs = ours.with_columns(nth), theirs.with_columns(nth)

    def lacking(rows: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
        on = [*content, "_nth"]
        return rows.join(other, on=on, how="anti", nulls_equal=True, maintain_order="left")

    return lacking(ours, theirs).drop("_nth"), lacking(theirs, ours).drop("_nth")


def _frame(spans: list[tuple[str, date]]) -> pl.DataFrame:
    return pl.DataFrame(spans, dict(_SPANS), orient="row")
