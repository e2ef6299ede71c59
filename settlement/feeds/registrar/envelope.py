"""A file's header, one item a line, and its end mark."""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Final

from settlement.domain.errors import BadFile
from settlement.feeds.dbf import values

DATA: Final = b"OFDCFDAT"
INDEX: Final = b"OFDCFIDX"
VERSIONS: Final = ("20", "21", "22")

_END: Final = re.compile(rb"\nOFDCFEND[\s\x1a\0]*\Z")
_LONGEST_ITEM: Final = 200


@dataclass(frozen=True)
class Field:
    name: str
    width: int
    """In bytes."""
    decimals: int


@cache
def dictionary(version: str) -> Mapping[str, Field]:
    """A version's fields, by their names in lower case. The table has `width.decimals`."""
    table = files(__package__).joinpath("fields.csv").read_text("utf-8")
    fields = {}
    for row in csv.DictReader(table.splitlines()):
        width, _, decimals = row[version].partition(".")
        if width:
            fields[row["field"].lower()] = Field(row["field"], int(width), int(decimals or 0))
    return fields


def masked(text: str) -> str:
    """A damaged file can put an investor's account anywhere, so long numbers are not quoted."""
    if re.fullmatch(r"(19|20)[0-9]{6}", text):
        return text
    return re.sub(r"[0-9]{4,}", lambda digits: "*" * len(digits[0]), text)


class Envelope:
    """Reads the items that data files and indexes share, and then the others one by one."""

    def __init__(self, path: str, content: bytes) -> None:
        self.path, self.content = path, content
        end = _END.search(content, max(0, len(content) - 4096))
        if end is None:
            raise BadFile(
                path,
                "does not end with the mark OFDCFEND, so it is cut short or has more after it",
                advice="Wait until it has arrived whole, or ask for it again.",
            )
        self.end = end.start() + 1
        self.at = content.index(b"\n") + 1
        self.version = self.item("version")
        if self.version not in VERSIONS:
            raise self.fault("version", self.version, f"is not one of {', '.join(VERSIONS)}")
        self.creator = self._code("creator")
        self.receiver = self._code("receiver")
        self._date = self.item("date")

    @property
    def day(self) -> date:
        try:
            if day := values.day(self._date):
                return day
        except ValueError:
            pass
        raise self.fault("date", self._date, "is not a date like 20260302")

    def item(self, what: str) -> str:
        stop = self.content.find(b"\n", self.at, min(self.end, self.at + _LONGEST_ITEM))
        if stop < 0:
            raise BadFile(self.path, f"has no {what} where its header should give one")
        line, self.at = self.content[self.at : stop], stop + 1
        return line.decode("gb18030", "replace").strip()

    def count(self, what: str) -> int:
        written = self.item(what)
        if not re.fullmatch(r"[0-9]{1,16}", written):
            raise self.fault(what, written, "is not a count")
        return int(written)

    def fault(self, what: str, value: str, cause: str) -> BadFile:
        return BadFile(self.path, cause, field=what, value=masked(value))

    def _code(self, what: str) -> str:
        code = self.item(what)
        if not re.fullmatch(r"[0-9A-Za-z]{1,30}", code):
            raise self.fault(what, code, "is not an institution's code")
        return code
