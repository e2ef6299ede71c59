from typing import Annotated

from typer import Argument

from desk.cli.app import command
from desk.cli.call import Call

Place = Annotated[str, Argument(help="A SQLite file, or a postgresql:// URL.")]


@command()
def backup(call: Call, target: Place) -> None:
    """Copy the log, with its chain. Run again on the same copy, it adds only what is new."""
    from desk.settings import Settings

    _copy(call, call.store or Settings().store, target)


@command()
def restore(call: Call, source: Place) -> None:
    """Copy a backup into the store, which must be new or an earlier copy of it."""
    from desk.settings import Settings

    _copy(call, source, call.store or Settings().store)


def _copy(call: Call, source: str, target: str) -> None:
    from settlement.store.store import Store
    from settlement.store.transfer import transfer

    with Store.open(source) as store:
        done = transfer(store, target)
    call.say(f"{done.location} is up to date. Commits copied: {done.copied:,}.", "green")
    call.say(f"Head: {done.head}")
