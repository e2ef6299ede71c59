"""Answers by log position. Each is a pure function of its position, so none is ever invalidated.

Pages show one position, `shown`. When the log moves on, what people are reading is worked out at
the new head first, and only then does `shown` follow.
"""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, is_dataclass
from typing import Any, Final, TypeVar

import polars as pl
import structlog

from desk.desk import Desk
from desk.web.lanes import Lane, result
from settlement.domain.errors import Refused

T = TypeVar("T")

MOST_BYTES: Final = 512 * 2**20
MOST_KEPT: Final = 2_000
MOST_RENEWED: Final = 60
RENEWED_FOR_SECONDS: Final = 300
"""An answer that nobody has read for this long is left until somebody asks again."""
LOOK_EVERY_SECONDS: Final = 0.5

log = structlog.get_logger()

_Key = tuple[int, Callable[..., Any], tuple[Hashable, ...]]


@dataclass
class _Kept:
    future: Future[Any]
    everyday: bool
    read_at: float
    size: int = 0


class Answers:
    def __init__(self, desk: Desk, *, apart: bool) -> None:
        self._store = desk.store
        self.shown = self.head = desk.store.head()
        # An auditor's year of reports must not hold up tonight's.
        self._everyday = Lane(desk, apart=apart, keeps_books=True)
        self.occasional = Lane(desk, apart=apart, keeps_books=True)
        self._kept: OrderedDict[_Key, _Kept] = OrderedDict()
        self._changed = threading.Condition()
        self._holds = 0
        self._woken, self._closed = threading.Event(), False
        self._follower = threading.Thread(target=self._follow, daemon=True)
        self._follower.start()

    def get(
        self, position: int, work: Callable[..., T], *given: Hashable, everyday: bool = False
    ) -> T:
        """`work(desk, position, *given)`, worked out once however many ask."""
        key = (position, work, given)
        kept = self._start(key, everyday, time.monotonic())
        value: T = result(kept.future)
        if not kept.size:
            kept.size = _size(value) + 1
            self._make_room()
        return value

    def catch_up(self, patience: float) -> None:
        """After a write, so that the writer's next page shows it."""
        head = self._store.head()
        with self._changed:
            self.head = max(self.head, head)
            self._woken.set()
            self._changed.wait_for(lambda: self.shown >= head or self._holds > 0, patience)

    @contextmanager
    def held(self) -> Iterator[None]:
        """While an upload goes in. Each file is a position, and only the last is worth working."""
        with self._changed:
            self._holds += 1
        try:
            yield
        finally:
            with self._changed:
                self._holds -= 1

    def close(self) -> None:
        self._closed = True
        self._woken.set()
        self._follower.join()
        self._everyday.close()
        self.occasional.close()

    def _start(self, key: _Key, everyday: bool, read_at: float) -> _Kept:
        with self._changed:
            kept = self._kept.get(key)
            # A refusal may pass, as when the database comes back.
            if kept is None or (kept.future.done() and kept.future.exception()):
                position, work, given = key
                lane = self._everyday if everyday else self.occasional
                future = lane.submit(work, position, *given)
                kept = self._kept[key] = _Kept(future, everyday, read_at)
            kept.read_at = read_at
            self._kept.move_to_end(key)
            return kept

    def _make_room(self) -> None:
        with self._changed:
            total = sum(kept.size for kept in self._kept.values())
            while len(self._kept) > 1 and (total > MOST_BYTES or len(self._kept) > MOST_KEPT):
                total -= self._kept.popitem(last=False)[1].size

    def _follow(self) -> None:
        while not self._closed:
            try:
                head = self._store.head()
                self.head = max(self.head, head)
                if head > self.shown and not self._holds:
                    self._move_to(head)
            except Refused as refusal:
                log.warning("the store cannot be read", cause=str(refusal))
            self._woken.wait(LOOK_EVERY_SECONDS)
            self._woken.clear()

    def _move_to(self, head: int) -> None:
        recently = time.monotonic() - RENEWED_FOR_SECONDS
        with self._changed:
            read = [
                (key, kept.read_at)
                for key, kept in self._kept.items()
                if key[0] == self.shown and kept.everyday and kept.read_at > recently
            ]
        for (_, work, given), read_at in read[-MOST_RENEWED:]:
            if self._closed:
                return
            # One at a time, so that a reader's question takes its turn between them.
            wait([self._start((head, work, given), True, read_at).future])
        with self._changed:
            for key in [key for key in self._kept if key[0] < self.shown]:
                if self._kept[key].everyday:
                    del self._kept[key]
            self.shown = head
            self._changed.notify_all()


def _size(value: object) -> int:
    if isinstance(value, pl.DataFrame):
        return int(value.estimated_size())
    return sum(map(_size, vars(value).values())) if is_dataclass(value) else 0
