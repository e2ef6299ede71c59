"""What can be wrong with the store itself."""

from settlement.domain.errors import NotFound, Refused


class NoStore(NotFound):
    def __init__(self, location: str) -> None:
        super().__init__(
            f"There is no store at {location}. Name one with --store or SETTLE_STORE, "
            "or begin one with `settle ingest`."
        )


class Unavailable(Refused):
    """The database failed or refused. The same command may succeed later."""


class Busy(Unavailable):
    def __init__(self, location: str) -> None:
        super().__init__(
            f"The store {location} is locked: another command has been using it for too long. "
            "Nothing was stored. Try again when that command has finished."
        )


class Full(Unavailable):
    def __init__(self, location: str) -> None:
        super().__init__(
            f"The disk that holds {location} is full. Nothing was stored. "
            "Free some space, and run the command again."
        )


class InDoubt(Unavailable):
    def __init__(self, location: str, cause: Unavailable) -> None:
        what = "ran out of disk space" if isinstance(cause, Full) else "stopped answering"
        super().__init__(
            f"The store {location} {what} in the middle of a commit, which is now either whole "
            "or absent. When the store is back, a file can simply be ingested again. Before "
            "repeating any other command, look for it in `settle log`."
        )


class Damaged(Refused):
    def __init__(self, what: str) -> None:
        super().__init__(
            f"The store is damaged: {what}. Run `settle verify`, and restore it from a backup."
        )
