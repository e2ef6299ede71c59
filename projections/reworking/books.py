"""Books that build on the checkpoints from before a correction."""

from collections.abc import Callable, Set
from datetime import date
from functools import cache
from typing import Any, TypeVar, cast

from projections.books import Books, Progress
from projections.checkpoints import Checkpoints
from projections.day import Day
from projections.projection import Carried, Kept, Projection, by_fund_projections
from projections.reworking.basis import Bases, Basis
from projections.reworking.narrow import OfFunds
from projections.reworking.parts import part_of, with_part
from settlement.domain.facts import Facts
from settlement.domain.standing import Standing

T = TypeVar("T")


class ReworkingBooks(Books):
    def __init__(
        self,
        facts: Facts,
        checkpoints: Checkpoints,
        at: Callable[[int], Facts],
        *,
        progress: Progress = iter,
    ) -> None:
        """`at` gives the log as it was at an earlier position."""
        super().__init__(facts, checkpoints, progress=progress)
        self._bases = Bases(self, checkpoints, cache(at))
        self._standing_of = cache(self.standing.of_funds)
        self._reworked: set[date] = set()

    def work(self, projection: Kept[T], day: Day) -> T:
        basis = self._basis(projection, day.date)
        if basis and day.date not in self._reworked:
            self._reworked.add(day.date)
            self._rework_day(day, basis)
            if (stored := self._checkpoints.load(self.key(day.date), projection.name)) is not None:
                return projection.load(stored)
        return super().work(projection, day)

    def _basis(self, projection: Kept[T], day: date) -> Basis | None:
        """If the projection has a value there, and none yet under the day's present key."""
        basis, has = self._bases.of(day), self._checkpoints.has
        if basis and projection.by_fund and not has(self.key(day), projection.name):
            return basis if has(basis.key, projection.name) else None
        return None

    def _rework_day(self, day: Day, basis: Basis) -> None:
        """All that the old checkpoint had, so that the day's rows are read only once."""
        standing = self._standing_of(basis.funds)
        narrow = NarrowBooks(day, basis.funds, standing, self._rework).day(day.date)
        for projection in by_fund_projections():
            if self._basis(projection, day.date) is None:
                continue
            if basis.funds:
                narrow.value(projection)
            else:
                self._rejoin(projection, day, None)

    def _rework(self, projection: Kept[T], narrow: Day) -> T | None:
        if self._basis(projection, narrow.date) is None:
            return None
        part = projection.compute(narrow)
        self._rejoin(projection, self.day(narrow.date), part)
        return part

    def _rejoin(self, projection: Kept[T], day: Day, part: T | None) -> None:
        basis = self._bases.of(day.date)
        if basis and (stored := self._checkpoints.load(basis.key, projection.name)) is not None:
            if part is not None:
                stored = projection.dump(with_part(day, projection.load(stored), basis.funds, part))
            self._checkpoints.save(self.key(day.date), projection.name, stored)


class NarrowBooks(Books):
    """One day of the books, as if the custodian had only some of its funds.

    A kept value that `rework` does not give is the whole books', less the other funds' parts.
    """

    def __init__(
        self,
        whole: Day,
        funds: Set[str],
        standing: Standing,
        rework: Callable[[Kept[Any], Day], object],
    ) -> None:
        super().__init__(OfFunds(whole, funds), standing=standing)
        self._whole, self._date, self._funds = whole.books, whole.date, funds
        self._rework = rework

    def evaluate(self, projection: Projection[T], day: Day) -> T:
        if not isinstance(projection, Kept) or not day.is_over:
            return projection.compute(day)
        if day.date == self._date and (part := self._rework(projection, day)) is not None:
            return cast(T, part)
        whole = self._whole.day(day.date)
        value: T = whole.value(projection)
        return part_of(whole, value, self._funds)

    def opening(self, projection: Carried[T], day: date) -> T:
        whole = self._whole.day(day)
        return part_of(whole, whole.opening(projection), self._funds)
