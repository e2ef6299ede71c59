"""Which point of the log a question is about."""

import re
from datetime import date, datetime

from desk.engine import engine_version
from desk.parsing import parse_date
from settlement.domain.clock import SHANGHAI, end_of, in_shanghai
from settlement.domain.decisions.seals import Seal, Seals
from settlement.domain.errors import Refused
from settlement.store.store import Store

AsOf = str | int | datetime | None
"""A log position, a recorded time, `close` or `close:N` for a day's Nth seal; None is now."""

_CLOSE = re.compile(r"close(?::([0-9]{1,4}))?")


def is_close(as_of: AsOf) -> bool:
    return isinstance(as_of, str) and _CLOSE.fullmatch(as_of) is not None


def seal_of(seals: Seals, as_of: AsOf, day: date) -> Seal:
    number = str(as_of).partition(":")[2]
    return seals.one(day, int(number) if number else None)


def position_of(store: Store, as_of: AsOf, day: date | None = None) -> int:
    """`day` is the one whose close is meant."""
    head = store.head()
    if as_of is None:
        return head
    if is_close(as_of):
        if day is None:
            raise Refused("--as-of close needs a day. Give --date, or a position or a time.")
        return seal_of(Seals.of(store.facts()), as_of, day).decision.seen
    if isinstance(as_of, str):
        as_of = int(as_of) if re.fullmatch("[0-9]{1,18}", as_of) else _recorded_time(as_of)
    if isinstance(as_of, datetime):
        return _position_at(store, as_of if as_of.tzinfo else as_of.replace(tzinfo=SHANGHAI))
    if not 1 <= as_of <= head:
        hint = " Write a day with dashes, as 2026-03-02." * (len(str(as_of)) == 8)
        raise Refused(
            f"--as-of {as_of} is outside the log, whose positions run from 1 to {head}.{hint}"
        )
    return as_of


def engine_warnings(store: Store, as_of: AsOf, day: date) -> list[str]:
    """For an answer that is worked out again at a seal's position, and not read from the seal."""
    if not is_close(as_of):
        return []
    engine = seal_of(Seals.of(store.facts()), as_of, day).decision.engine
    return [
        f"{day} was sealed by engine {engine}, and this was worked out again by another. "
        "`settle report NAME --as-of close` has the sealed rows, and `settle replay` compares them."
    ] * (engine != engine_version())


def _position_at(store: Store, recorded: datetime) -> int:
    if position := store.position_at(recorded):
        return position
    raise Refused(
        f"--as-of {in_shanghai(recorded):%Y-%m-%d %H:%M} is before the log began. It is when a "
        "thing was recorded, in Shanghai time: `settle log` shows those times."
    )


def _recorded_time(text: str) -> datetime:
    """A day or a minute means its end, so a time copied from `settle log` includes that commit."""
    try:
        if ":" not in text:
            return end_of(parse_date(text)).replace(microsecond=999_999)
        moment = datetime.fromisoformat(text)
        moment.astimezone(SHANGHAI)
    except (Refused, ValueError, OverflowError):
        raise Refused(
            f'--as-of {text!r} is not a log position, a time such as "2026-03-02 19:30", or close.'
        ) from None
    if re.search(r":\d\d:\d\d\.", text):
        return moment
    has_seconds = re.search(r"[ T]\d\d:\d\d:\d\d", text)
    return moment.replace(second=moment.second if has_seconds else 59, microsecond=999_999)
