"""Which point of the log a question is about."""

from datetime import datetime

from settlement.store.store import Store

from desk.when import parse_moment
from settlement.domain.clock import SHANGHAI
from settlement.domain.errors import Refused


def position_of(store: Store, as_of: str | int | datetime | None) -> int:
    """A log position, or the last one recorded by a time; the head if neither is given."""
    head = store.head()
    if as_of is None:
        return head
    if isinstance(as_of, str):
        as_of = int(as_of) if as_of.isdecimal() else parse_moment(as_of, "--as-of")
    if isinstance(as_of, datetime):
        return store.position_at(as_of if as_of.tzinfo else as_of.replace(tzinfo=SHANGHAI))
    if not 1 <= as_of <= head:
        raise Refused(f"--as-of {as_of} is outside the log, whose positions run from 1 to {head}.")
    return as_of
