"""What one cell means. The columnar paths are shortcuts to these answers, and defer to them."""

import codecs
import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Final

_PADDING: Final = b" \0"
_NUMBER: Final = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_DATE: Final = re.compile(r"([0-9]{4})([-/]?)([0-9]{2})\2([0-9]{2})")
_MOST_DIGITS: Final = 18
_YEARS: Final = range(1900, 3000)


@dataclass(frozen=True)
class Field:
    name: str
    type: str
    start: int
    width: int


def text(cell: bytes) -> str | None:
    """Widths are bytes, so the last character may be cut in half: that half is dropped."""
    decoder = codecs.getincrementaldecoder("gb18030")("replace")
    return decoder.decode(cell.strip(_PADDING)) or None


def number(written: str, places: int) -> Decimal:
    if not _NUMBER.fullmatch(written):
        raise ValueError("is not a number")
    value = Decimal(written)
    if value and value.adjusted() >= _MOST_DIGITS:
        raise ValueError("is too large a number")
    top, bottom = value.as_integer_ratio()
    units, lost = divmod(top * 10**places, bottom)
    if lost:
        raise ValueError(f"has more than {places} decimals")
    return Decimal(f"{units}E-{places}")


def day(written: str) -> date | None:
    """Shanghai writes 0 for no date."""
    if not written.strip("0"):
        return None
    if (parts := _DATE.fullmatch(written)) and int(parts[1]) in _YEARS:
        try:
            return date(int(parts[1]), int(parts[3]), int(parts[4]))
        except ValueError:
            pass
    raise ValueError("is not a date like 20260302")
