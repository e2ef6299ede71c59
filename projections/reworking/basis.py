"""What a day's new checkpoint can be built on."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Final

from pydantic import TypeAdapter

from projections.checkpoints import Checkpoints
from projections.day import Day
from projections.projection import couplings
from projections.reworking.changes import changed_funds
from settlement.domain.clock import ONE_DAY
from settlement.domain.facts import Facts

if TYPE_CHECKING:
    from projections.books import Books


@dataclass(frozen=True)
class Basis:
    key: str
    """An earlier checkpoint of the same day."""
    funds: frozenset[str]
    """Those for which it no longer holds."""


@dataclass(frozen=True)
class _Latest:
    """A day's newest checkpoint, and what went into its key."""

    key: str
    position: int
    previous: str
    standing: str
    facts: str | None
    replaces: str | None


_LATEST: Final = TypeAdapter(_Latest)
_BASIS: Final[TypeAdapter[Basis | None]] = TypeAdapter(Basis | None)


class Bases:
    def __init__(
        self, books: "Books", checkpoints: Checkpoints, at: Callable[[int], Facts]
    ) -> None:
        """`at` gives the log as it was at an earlier position."""
        self._books, self._checkpoints, self._at = books, checkpoints, at
        self._found: dict[date, Basis | None] = {}

    def of(self, day: date) -> Basis | None:
        """From now on the day's present key is its latest, on which the next correction builds."""
        since = day
        while since not in self._found and self._rests_on_yesterday(since):
            since -= ONE_DAY
        # Oldest first, so that the stack stays shallow.
        while day not in self._found:
            if since not in self._found:
                self._found[since] = self._settle(since)
            since += ONE_DAY
        return self._found[day]

    def _rests_on_yesterday(self, day: date) -> bool:
        latest, keys = self._latest(day), self._books.keys
        is_stale = latest and latest.key != keys.of(day) and latest.position < self._position
        return bool(day > self._books.first_day and is_stale)

    def _settle(self, day: date) -> Basis | None:
        keys, latest = self._books.keys, self._latest(day)
        key = keys.of(day)
        if (stored := self._checkpoints.load(key, "basis")) is not None:
            return _BASIS.validate_json(stored)
        if latest and (latest.key == key or latest.position > self._position):
            return None
        basis = self._from(latest, day) if latest else None
        self._checkpoints.save(key, "basis", _BASIS.dump_json(basis))
        inputs = (keys.before(day), keys.standing(day), keys.facts(day))
        new = _Latest(key, self._position, *inputs, latest.key if latest else None)
        self._checkpoints.save(str(day), "latest", _LATEST.dump_json(new))
        # The one that is replaced stays, as this one's basis. Nothing needs the one before that.
        if latest and latest.replaces and latest.replaces != key:
            self._checkpoints.discard(latest.replaces)
        return basis

    def _from(self, latest: _Latest, day: date) -> Basis | None:
        keys, funds = self._books.keys, frozenset[str]()
        if latest.standing != keys.standing(day):
            return None
        if latest.previous != keys.before(day):
            yesterday = self._found.get(day - ONE_DAY)
            if yesterday is None or yesterday.key != latest.previous:
                return None
            funds = yesterday.funds
        today = self._books.day(day)
        if latest.facts != keys.facts(day):
            if (changed := self._changed(today, latest)) is None:
                return None
            funds |= changed
        # Past half of them, joining the parts costs more than it saves.
        if 2 * len(funds) > len(today.terms.funds) or (
            funds and any(f(today) for f in couplings())
        ):
            return None
        return Basis(latest.key, funds)

    def _changed(self, day: Day, latest: _Latest) -> set[str] | None:
        earlier = self._at(latest.position)
        # A store that was restored from a backup has had another history at that position.
        is_ours = earlier.digests().get(day.date) == latest.facts
        return changed_funds(day, earlier) if is_ours else None

    def _latest(self, day: date) -> _Latest | None:
        stored = self._checkpoints.load(str(day), "latest")
        return None if stored is None else _LATEST.validate_json(stored)

    @property
    def _position(self) -> int:
        return self._books.facts.position
