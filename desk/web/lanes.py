"""Work that is too heavy for a request's thread. A lane does one piece at a time.

In a server each lane is a process, at a lower priority, so that pages wait neither for Python's
lock nor for the processor, and a file that exhausts memory does not take the pages with it.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, Concatenate, Final, ParamSpec, TypeVar

from desk import logs
from desk.desk import Desk
from projections.books import Books
from settlement.domain.errors import Conflict, NotFound, Refused
from settlement.store.errors import Unavailable

P = ParamSpec("P")
T = TypeVar("T")

_NICENESS: Final = 4


@dataclass(frozen=True)
class _KeepingDesk(Desk):
    """Keeps the last books, so that a day's reports share what they derive."""

    _kept: list[Books] = field(default_factory=list)

    def books(self, position: int | None = None) -> Books:
        position = self.store.head() if position is None else position
        if not (self._kept and self._kept[0].facts.position == position):
            self._kept[:] = [super().books(position)]
        return self._kept[0]


class Lane:
    def __init__(self, desk: Desk, *, apart: bool, keeps_books: bool = False) -> None:
        self._apart, self._keeps_books = apart, keeps_books
        self._desk = _KeepingDesk(**vars(desk)) if keeps_books else desk
        self._lock = threading.Lock()
        self._executor = self._start()

    def submit(
        self, work: Callable[Concatenate[Desk, P], T], *given: P.args, **named: P.kwargs
    ) -> Future[T]:
        if not self._apart:
            return self._executor.submit(_run, self._desk, work, given, named)
        call = partial(_run_apart, self._desk.address, self._keeps_books, work, given, named)
        with self._lock:
            try:
                return self._executor.submit(call)
            except BrokenProcessPool:
                self._executor = self._start()
                return self._executor.submit(call)

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)

    def _start(self) -> Executor:
        if not self._apart:
            return ThreadPoolExecutor(1)
        # A forked copy of Polars' thread pool would hang.
        return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _become_worker)


def result(future: Future[T]) -> T:
    try:
        return future.result()
    except BrokenProcessPool:
        raise Unavailable(
            "The server's worker stopped, perhaps for lack of memory. Nothing was half stored. "
            "Try again."
        ) from None


def _run(desk: Desk, work: Callable[..., T], given: Any, named: Any) -> T:
    try:
        return work(desk, *given, **named)
    except Refused as refusal:
        # Its own class may not survive the trip between processes.
        kinds = (NotFound, Conflict, Unavailable, Refused)
        raise next(kind for kind in kinds if isinstance(refusal, kind))(str(refusal)) from None


def _run_apart(address: str, keeps_books: bool, work: Callable[..., T], *arguments: Any) -> T:
    return _run(_opened(address, keeps_books), work, *arguments)


@cache
def _opened(address: str, keeps_books: bool) -> Desk:
    try:
        desk = Desk.open(address)
    except Refused as refusal:
        raise Unavailable(str(refusal)) from None
    return _KeepingDesk(**vars(desk)) if keeps_books else desk


def _become_worker() -> None:
    def end_with_the_server() -> None:
        if server := multiprocessing.parent_process():
            server.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server lets the work in hand finish
    logs.configure(as_json=False, verbose=False)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    threading.Thread(target=end_with_the_server, daemon=True).start()
