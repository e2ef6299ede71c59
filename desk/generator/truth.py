"""What is true at the end of a day, in the columns of the reports that should say the same."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from desk.generator.faults.errors import Fault, Key
from desk.generator.today import Decision


@dataclass(frozen=True)
class Truth:
    date: date
    folder: Path
    """The day's files."""
    decisions: Sequence[Decision]
    obligations: pl.DataFrame
    """fund, market, mode, settle_date, amount"""
    holdings: pl.DataFrame
    """fund, security, quantity"""
    cash: pl.DataFrame
    """fund, account, balance"""
    faults: Sequence[Fault]
    """All that were planted up to this day."""
    differences: frozenset[Key]
    """The balances that differ between the parties."""

    @property
    def breaks(self) -> frozenset[Key]:
        """What must be open tonight."""
        own = (
            fault.shows_at
            for fault in self.faults
            if fault.lasts or (fault.shows_at.area == "trades" and fault.day == self.date)
        )
        return self.differences | frozenset(own)

    def not_found(self, reported: pl.DataFrame) -> frozenset[Key]:
        return self.breaks - frozenset(_keys(reported))

    def false_breaks(self, reported: pl.DataFrame) -> frozenset[Key]:
        """A trade booked on the wrong day may stay open once both sides have it, or clear."""
        allowed = (
            key
            for fault in self.faults
            for key in (fault.shows_at, *fault.also_at)
            if key.area == "trades"
        )
        return frozenset(_keys(reported)) - self.breaks - frozenset(allowed)


def _keys(breaks: pl.DataFrame) -> Iterable[Key]:
    return map(Key._make, breaks.select(Key._fields).iter_rows()) if breaks.height else ()
