"""Long audits in parts: in this process, over local cores, or over a Dask cluster."""

import multiprocessing
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import TypeVar

from desk import logs
from desk.desk import Desk
from desk.engine import engine_version
from settlement.domain.errors import Refused
from settlement.store.store import Store

Item = TypeVar("Item")
Result = TypeVar("Result")
Work = Callable[[Store, Sequence[Item]], Iterable[Result]]

PARTS_A_WORKER = 4
"""Enough that a slow or lost part costs little, and few enough that opening the store does too."""
MOST_IN_A_PART = 10_000
WAIT_SECONDS = 15
"""For a scheduler to answer, or to have a worker."""


@dataclass(frozen=True)
class Workers:
    processes: int = 1
    cluster: str | None = None
    """A Dask scheduler's address."""


IN_THIS_PROCESS = Workers()


def spread(
    desk: Desk, work: Work[Item, Result], items: Sequence[Item], workers: Workers
) -> Iterator[Result]:
    """The results, in the order of their items."""
    elsewhere = partial(_on_worker, work, desk.address, engine_version())
    if workers.cluster:
        if not desk.is_on_postgres:
            raise Refused("A cluster's workers read PostgreSQL. With SQLite, use --workers.")
        yield from _on_cluster(workers.cluster, elsewhere, items)
    elif workers.processes > 1 and len(items) > 1:
        # A forked copy of Polars' thread pool would hang.
        with ProcessPoolExecutor(workers.processes, multiprocessing.get_context("spawn")) as pool:
            try:
                for results in pool.map(elsewhere, _parts(items, workers.processes)):
                    yield from results
            except BrokenProcessPool:
                raise Refused("A worker died, perhaps for lack of memory. Try fewer.") from None
    else:
        yield from work(desk.store, items)


def _on_cluster(
    address: str, work: Callable[[Sequence[Item]], list[Result]], items: Sequence[Item]
) -> Iterator[Result]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise Refused('--cluster needs Dask. Install the extra: pip install ".[cluster]"') from None
    try:
        with Client(address, timeout=WAIT_SECONDS, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=WAIT_SECONDS)
            parts = deque(client.map(work, _parts(items, len(client.nthreads())), pure=False))
            while parts:
                # The scheduler gives a dead worker's parts to the others. With no others, it
                # would wait for ever.
                while not parts[0].done():
                    client.wait_for_workers(1, timeout=WAIT_SECONDS)
                    time.sleep(0.1)
                yield from parts.popleft().result()
    except (OSError, ValueError, KilledWorker, CancelledError) as error:
        raise Refused(f"The cluster at {address} cannot do the work: {error}") from None


def _on_worker(
    work: Work[Item, Result], address: str, engine: str, items: Sequence[Item]
) -> list[Result]:
    if engine != engine_version():
        raise Refused(f"A worker has the engine {engine_version()}. Install {engine} on all.")
    logs.configure(as_json=False, verbose=False)  # or they would go to standard output
    try:
        with Store.open(address) as store:
            return list(work(store, items))
    except Refused as refusal:
        raise Refused(str(refusal)) from None  # unpickled, a subclass would word itself twice


def _parts(items: Sequence[Item], workers: int) -> list[Sequence[Item]]:
    size = min(ceil(len(items) / (max(1, workers) * PARTS_A_WORKER)), MOST_IN_A_PART)
    return [items[start : start + size] for start in range(0, len(items), size or 1)]
