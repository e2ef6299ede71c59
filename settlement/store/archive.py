"""The half of the store that only reads."""

from datetime import date, datetime
from typing import Self

import polars as pl

from settlement.domain.errors import NotFound
from settlement.domain.events import Decision
from settlement.store import history
from settlement.store.catalogue import time_text
from settlement.store.events import BULK, LogEvent
from settlement.store.history import Commit, Delivery
from settlement.store.log import LOCK_SECONDS, Log
from settlement.store.outline import Outline
from settlement.store.shelf import Shelf
from settlement.store.view import View


class Archive:
    """One store may be used by several threads, and one log by several processes."""

    def __init__(self, log: Log) -> None:
        self.log = log
        self._shelf = Shelf(log)
        self._latest = View(self._shelf, Outline())
        self._earlier = self._latest

    @classmethod
    def open(
        cls, location: str, *, create: bool = False, lock_timeout: float = LOCK_SECONDS
    ) -> Self:
        """`location` is a SQLite file's path, or a postgresql:// URL."""
        return cls(Log.open(str(location), create=create, lock_timeout=lock_timeout))

    def close(self) -> None:
        self.log.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def location(self) -> str:
        """Without any password."""
        return self.log.database.location

    @property
    def id(self) -> str:
        return self.log.id

    def head(self) -> int:
        return self.log.head()

    def facts(self, position: int | None = None) -> View:
        latest, earlier = self._latest, self._earlier
        if position is None or not 0 <= position <= latest.position:
            head = self.head()
            if position is not None and not 0 <= position <= head:
                raise NotFound(f"There is no position {position}: the log ends at {head}.")
            position = head if position is None else position
        if position >= latest.position:
            self._latest = view = self._advance(latest, position)
        else:
            start = earlier if earlier.position <= position else View(self._shelf, Outline())
            self._earlier = view = self._advance(start, position)
        return view

    def position_at(self, recorded: datetime) -> int:
        """The last position recorded by that time: 0 before the log began."""
        if recorded.utcoffset() is None:
            raise ValueError("a recorded time needs its zone")
        found = self.log.database.query(
            "SELECT position FROM commits WHERE recorded_at <= ? ORDER BY recorded_at DESC LIMIT 1",
            time_text(recorded),
        )
        return int(found[0][0]) if found else 0

    def commits(self, first: int = 1, last: int | None = None) -> list[Commit]:
        view = self.facts()
        return history.commits(view, first, view.position if last is None else last)

    def events(self, position: int) -> list[Decision | LogEvent]:
        """A commit's events, but for those that only carry a file's bytes and rows."""
        self.facts(position)
        listed = [each for commit in self.commits(position, position) for each in commit.events]
        wanted = [(each.stream, each.version) for each in listed if each.topic not in BULK]
        return self.log.events_at(wanted)

    def deliveries(
        self, position: int | None = None, first: date | None = None, last: date | None = None
    ) -> list[Delivery]:
        """Every file up to the position, or those that speak for a day from first to last."""
        view = self.facts(position)
        return history.deliveries(view, history.delivery_positions(view, first, last))

    def delivery(self, position: int, as_of: int | None = None) -> Delivery:
        """The file that a row's `position` names."""
        view = self.facts(as_of)
        history.origin_of(view, position)
        return history.deliveries(view, [position])[0]

    def original(self, position: int) -> bytes:
        """The file byte for byte, checked against its digest."""
        return history.original(self.facts(), position)

    def stored_rows(self, position: int) -> dict[str, pl.DataFrame]:
        """All the file's rows, in force or not, by table."""
        return history.stored_rows(self.facts(), position)

    def _advance(self, view: View, position: int) -> View:
        if position == view.position:
            return view
        return View(self._shelf, view.outline.advance(self.log.database, position))
