"""A progress bar that stays away from short work."""

import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

T = TypeVar("T")

PATIENCE = 0.5
"""Seconds before a bar appears."""

_console = Console(stderr=True)


def track(items: Sequence[T], doing: str) -> Iterator[T]:
    columns = [*Progress.get_default_columns(), MofNCompleteColumn()]
    bar = Progress(*columns, console=_console, transient=True, redirect_stdout=False)
    task = bar.add_task(doing, total=len(items))
    began = time.monotonic()
    try:
        for item in items:
            if time.monotonic() - began > PATIENCE:
                bar.start()
            yield item
            bar.advance(task)
    finally:
        if bar.live.is_started:
            bar.stop()
