"""The `settle` command. Whatever goes wrong, a person gets a sentence and never a traceback."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from functools import cache
from typing import Any

from typer.main import get_command

from desk.cli.app import app
from desk.cli.call import REFUSED
from settlement.discovery import import_all

INTERRUPTED = 130
_WITH_A_VALUE = ("--store", "--user")


def run(arguments: Sequence[str]) -> int:
    try:
        commands()(_shared_options_last(list(arguments)), prog_name="settle")
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else 0
    return 0


@cache
def commands() -> Any:
    import_all("desk.cli.commands")
    return get_command(app)


def _shared_options_last(arguments: list[str]) -> list[str]:
    """`settle --store X report …` means the same as `settle report … --store X`."""
    early = 0
    while early < len(arguments) and arguments[early].partition("=")[0] in _WITH_A_VALUE:
        early += 1 if "=" in arguments[early] else 2
    return ["version"] if arguments == ["--version"] else arguments[early:] + arguments[:early]


def _tune_the_process() -> None:
    """A command makes many objects and few cycles, and soon wants again the memory it frees."""
    gc.set_threshold(1_000_000)
    # Polars' allocator: one pool for all threads and sizes, given back after ten idle seconds.
    # Not by default only: a parent process that imported Polars hands down Polars' own setting.
    os.environ["_RJEM_MALLOC_CONF"] = "narenas:1,oversize_threshold:0,dirty_decay_ms:10000"
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy's threads would only spin


def main() -> None:
    _tune_the_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BaseException as error:  # a panic in Polars is no Exception
        if os.environ.get("SETTLE_DEBUG"):
            raise
        print(
            f"settle stopped: {type(error).__name__}: {error}\nNothing was half stored. If the "
            "cause is not plain, please report it, with the output under SETTLE_DEBUG=1.",
            file=sys.stderr,
        )
        status = REFUSED
    gc.freeze()  # so that exit does not walk them all
    sys.exit(status)
