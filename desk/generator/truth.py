"""What is true at the end of a day, in the columns of the reports that should say the same."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from desk.generator.faults.errors import Fault, Key
from desk.generator.faults.matches import wrong_matches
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
        late = (f for f in self.faults if f.withholds and f.day == self.date)
        items = [*(fault for fault in self.faults if fault.lasts), *late]
        return self.differences | {fault.shows_at for fault in items}

    def not_found(self, reported: pl.DataFrame) -> frozenset[Key]:
        return self.breaks - frozenset(_keys(reported))

    def false_breaks(self, reported: pl.DataFrame) -> frozenset[Key]:
        other_halves = {key for fault in self.faults for key in fault.also_at}
        return frozenset(_keys(reported)) - self.breaks - other_halves

    def wrong_matches(self, reported: pl.DataFrame) -> int:
        return wrong_matches(reported, [fault for fault in self.faults if fault.day == self.date])

    def diagnoses(self, reported: pl.DataFrame) -> Iterator[tuple[Fault, set[str]]]:
        """Each fault that tonight's files are the first to make plain, and what it is called."""
        called = defaultdict(set)
        for key, diagnosis in zip(
            _keys(reported), reported.get_column("diagnosis", default=[]), strict=True
        ):
            called[key].add(diagnosis)
        return ((f, called[f.shows_at]) for f in self.faults if f.plain_on == self.date)


def _keys(breaks: pl.DataFrame) -> Iterable[Key]:
    return map(Key._make, breaks.select(Key._fields).iter_rows()) if breaks.height else ()
