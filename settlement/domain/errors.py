"""The ways in which settle says no. Each message gives the cause and what to do."""


class Refused(Exception):
    """A request that is not carried out. Nothing was stored, and the exit status is 2."""


class NotFound(Refused):
    """The fund, report, break or other thing that was named does not exist."""


class Conflict(Refused):
    """The request is at odds with what is already stored."""


class TooNew(Refused):
    def __init__(self, what: str) -> None:
        super().__init__(
            f"The store was written by a newer version of settle: it has {what}. Upgrade settle."
        )


class BadFile(Refused):
    """A file that cannot be read whole, and so is not read at all."""

    def __init__(
        self,
        file: str,
        cause: str,
        *,
        row: int | None = None,
        field: str | None = None,
        value: object = None,
        advice: str = "Correct the file, or ask for it again.",
    ) -> None:
        self.file, self.cause, self.row, self.field = file, cause, row, field
        place = [file]
        if row is not None:
            place.append(f"row {row}")
        if field is not None:
            place.append(f"field {field}")
        quoted = "" if value is None else f"{str(value)[:80]!r} "
        super().__init__(f"{', '.join(place)}: {quoted}{cause}. {advice}")


class UnknownFile(BadFile):
    """No feed recognises the file. Inside a folder or a zip it is skipped."""


class OutOfBalance(Exception):
    """One of the ledger's invariants fails. That is a defect in settle, never bad input."""
