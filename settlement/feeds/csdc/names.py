"""What a file's name and folders say: `20260302/jsmx02_js001.302`, `SJSMX10302.DBF`."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import PurePosixPath
from typing import Final, Self

_PARTICIPANT: Final = re.compile(r"(?<!s)(js(?!mx|xx)[0-9a-z][0-9]{2})")
_SHANGHAI_DAY: Final = re.compile(r"\.([1-9abc])([0-3][0-9])(?![0-9a-z])")
_SHENZHEN_DAY: Final = re.compile(r"[a-z][0-2]?_?([01][0-9])([0-3][0-9])(?![0-9a-z])")
_WHOLE_DATE: Final = re.compile(r"(20[0-9]{2})[-_./年]?([01][0-9])[-_./月]?([0-3][0-9])(?![0-9])")
_BATCH: Final = r"(0[1-3](?![0-9])|[0-2](?=(?:[0-9]{4}){0,2}(?![0-9])))"


@dataclass(frozen=True)
class Name:
    batch: str | None
    participant: str | None
    month_day: tuple[int, int] | None
    dated: date | None
    """A whole date in the name or, failing that, in the nearest folder that has one."""

    @classmethod
    def of(cls, path: str, kind: str) -> Self:
        name = PurePosixPath(path).name.lower()
        batch = re.search(kind.rpartition("_")[2] + _BATCH, name)
        participant = _PARTICIPANT.search(name)
        own = _whole_date(name)
        return cls(
            batch[1] if batch else None,
            participant[1].upper() if participant else None,
            (own.month, own.day) if own else _month_day(name),
            own or _whole_date(path),
        )

    def day_near(self, anchor: date) -> date | None:
        """The named month and day, in the year that puts it closest to the anchor."""
        days = []
        for year in (anchor.year - 1, anchor.year, anchor.year + 1):
            with suppress(ValueError):
                days += [date(year, *self.month_day)] if self.month_day else []
        return min(days, key=lambda day: abs(day - anchor), default=None)


def is_named_as(name: str, kind: str) -> bool:
    """Exactly as CSDC names this kind, unlike a flag file or a spreadsheet made from it."""
    pattern = rf"{kind}[0-9]*_?(?:js[0-9a-z]{{3}})?\.(?:dbf|[1-9abc][0-3][0-9])"
    return re.fullmatch(pattern, name.lower()) is not None


def _month_day(name: str) -> tuple[int, int] | None:
    if found := _SHANGHAI_DAY.search(name):
        return int(found[1], 16), int(found[2])
    if found := _SHENZHEN_DAY.search(name):
        return int(found[1]), int(found[2])
    return None


def _whole_date(text: str) -> date | None:
    for year, month, day in reversed(_WHOLE_DATE.findall(text)):
        with suppress(ValueError):
            return date(int(year), int(month), int(day))
    return None
