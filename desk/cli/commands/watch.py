import signal
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from desk.cli.app import command
from desk.cli.call import REFUSED, Call
from desk.cli.commands.reconcile import reconcile
from settlement.domain.errors import Refused

if TYPE_CHECKING:
    from desk.ingest import Outcome
    from desk.intake.watch import Watcher


@command()
def watch(
    call: Call,
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where the files land.")],
    once: Annotated[bool, Option("--once", help="Do what is due, then exit.")] = False,
    every: Annotated[
        int, Option(metavar="SECONDS", min=1, max=86_400, help="Between two looks.")
    ] = 10,
) -> int:
    """Store files as they land, and run each evening when its files are all in."""
    from desk.intake.watch import Watcher

    if not folder.is_dir():
        raise Refused(f"{folder} is not a folder.")
    # A commit is whole or absent, so it is safe to stop anywhere.
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with call.desk(create=True) as desk:
            watcher = Watcher(desk, folder)
            if once:
                return _once(call, watcher, every)
            call.say(f"Watching {folder}. Ctrl-C stops.")
            _until_stopped(call, watcher, every)
    finally:
        signal.signal(signal.SIGTERM, usual)
    call.say("Stopped.")
    return 0


def _once(call: Call, watcher: "Watcher", every: int) -> int:
    status = _look(call, watcher)
    if watcher.unsettled:
        time.sleep(every)
        status = max(status, _look(call, watcher))
    for path in watcher.unsettled:
        call.say(f"Still being written: {path}")
    return status


def _until_stopped(call: Call, watcher: "Watcher", every: int) -> None:
    with suppress(KeyboardInterrupt):
        while True:
            try:
                _look(call, watcher)
            except Refused as refusal:  # another writer holds the store, say
                call.warn(f"{refusal} Trying again in {every} seconds.")
            time.sleep(every)


def _look(call: Call, watcher: "Watcher") -> int:
    from desk.intake.watch import Awaited, Complete

    status = 0
    with closing(watcher.look()) as news:
        for each in news:
            if isinstance(each, Complete):
                call.say(f"{each.day}: every expected file is in.")
                status = max(status, _evening(call, str(each.day)))
            elif isinstance(each, Awaited):
                call.say(f"{each.day}: waiting for {', '.join(each.files)}.", "yellow")
            else:
                status = max(status, _tell(call, each))
    return status


def _evening(call: Call, day: str) -> int:
    """One that is refused must not hold up the days after it."""
    from settlement.store.errors import Unavailable

    try:
        return reconcile(call, day) or 0
    except Unavailable:
        raise  # so that the evening does not count as run
    except Refused as refusal:
        call.complain(str(refusal))
        return REFUSED


def _tell(call: Call, file: "Outcome") -> int:
    from desk.intake.storing import doubts

    if file.outcome == "refused":
        call.complain(" ".join(file.notes))
        return REFUSED
    read_as = f" ({file.feed}, rows: {file.rows:,})" if file.feed else ""
    call.say(f"{file.outcome:9} {file.file}{read_as}")
    call.warn(*doubts(file))
    return 0
