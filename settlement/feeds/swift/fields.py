"""An MT message is a run of `:tag:value` fields, with or without the network's envelope."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Final

from settlement.domain.errors import BadFile
from settlement.feeds.messages import text_of
from settlement.feeds.registry import Incoming

_ENVELOPE: Final = re.compile(r"^(?:-\}|\$|\{[1-5S]:).*?(?:\{4:|$)|^- *$")
_END_OF_TEXT: Final = re.compile(r"-\}|^- *$", re.M)
_FRAMING: Final = str.maketrans("", "", "\x01\x03")
_NUMBER: Final = re.compile(r"[0-9]{1,15}(?:[,.][0-9]{0,15})?")


@dataclass(frozen=True)
class Field:
    file: str
    row: int
    """The line on which it starts."""
    tag: str
    lines: list[str]

    @property
    def value(self) -> str:
        return self.lines[0].strip()

    def refused(self, cause: str) -> BadFile:
        return BadFile(self.file, cause, row=self.row, field=f":{self.tag}:", value=self.value)

    def number(self, text: str) -> Decimal:
        """A number within this field. SWIFT's decimal point is a comma."""
        if not _NUMBER.fullmatch(text):
            raise self.refused("has no readable amount")
        return Decimal(text.replace(",", "."))


def read_fields(file: Incoming, tags: str) -> list[Field]:
    """The fields whose tags match a pattern. Any other line continues the field before it."""
    text = text_of(file).translate(_FRAMING)
    if text.count("{4:") > len(_END_OF_TEXT.findall(text)):
        raise BadFile(file.path, "is cut short: a message has no end")
    opening = re.compile(f":({tags}):(.*)")
    fields: list[Field] = []
    lines: list[str] = []
    for row, line in enumerate(text.split("\n"), 1):
        if envelope := _ENVELOPE.match(line):
            line = line[envelope.end() :]
        if field := opening.match(line.lstrip()):
            lines = [field[2].removesuffix("-}")]
            fields.append(Field(file.path, row, field[1], lines))
        elif line.strip():
            lines.append(line)
    return fields
