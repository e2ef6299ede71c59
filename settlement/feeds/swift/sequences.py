"""Securities messages nest their fields in named sequences, from `:16R:` to `:16S:`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Final

from settlement.feeds.registry import Incoming
from settlement.feeds.swift.fields import Field, read_fields

_MAX_DEPTH: Final = 10


@dataclass(frozen=True)
class Sequence:
    start: Field
    fields: list[Field] = field(default_factory=list)
    inner: list["Sequence"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.start.value

    def each(self, tag: str, qualifier: str = "") -> Iterator[Field]:
        """Its own fields, never those of a sequence inside it."""
        prefix = f":{qualifier}/" if qualifier else ""
        return (f for f in self.fields if f.tag.startswith(tag) and f.value.startswith(prefix))

    def one(self, tag: str, qualifier: str = "") -> Field:
        for found in self.each(tag, qualifier):
            return found
        raise self.start.refused(f"lacks its field :{tag}:{qualifier and ':'}{qualifier}")

    def says(self, tag: str, qualifier: str) -> str:
        """What follows a qualifier, or nothing."""
        return next(map(after_qualifier, self.each(tag, qualifier)), "")


def after_qualifier(found: Field) -> str:
    """`UNIT/100,` of `:AGGR//UNIT/100,`."""
    return found.value.split("/", 2)[-1]


def read_sequences(file: Incoming) -> list[Sequence]:
    """The outermost sequences of all the file's messages."""
    outermost: list[Sequence] = []
    entered: list[Sequence] = []
    for found in read_fields(file, "[0-9]{2}[A-Z]"):
        if found.tag == "16R":
            if len(entered) == _MAX_DEPTH:
                raise found.refused(f"is nested more than {_MAX_DEPTH} deep")
            sequence = Sequence(found)
            (entered[-1].inner if entered else outermost).append(sequence)
            entered.append(sequence)
        elif not entered:
            raise found.refused("is outside every sequence")
        elif found.tag != "16S":
            entered[-1].fields.append(found)
        elif found.value != (ended := entered.pop().name):
            raise found.refused(f"comes where {ended} should end")
    if entered:
        raise entered[-1].start.refused("never ends: the file is cut short")
    return outermost
