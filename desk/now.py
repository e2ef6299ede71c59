"""The clock, in Shanghai. The layers below never read it."""

from datetime import UTC, date, datetime

from settlement.domain.clock import in_shanghai
from settlement.domain.errors import Refused


def today() -> date:
    return _now().date()


def past_or_now(at: datetime | None) -> datetime:
    """When a decision was made. It records what has happened, so it is never in the future."""
    now = _now()
    if at and at > now:
        raise Refused(f"{at:%Y-%m-%d %H:%M} has not come yet in Shanghai.")
    return at or now


def check_has_come(day: date) -> None:
    """The same, for a decision that is made on a day and at no moment of it."""
    if day > today():
        raise Refused(f"{day} has not come yet in Shanghai.")


def _now() -> datetime:
    return in_shanghai(datetime.now(UTC)).replace(microsecond=0)
