"""The two ways in which a subject adds to the terms file. A misspelt key is refused in both."""

from collections.abc import Mapping, Sequence
from datetime import date, time
from functools import cache
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from settlement.discovery import import_all
from settlement.domain.clock import ALWAYS

_BLOCKS: dict[str, type["Block"]] = {}


def _in_shanghai(hour: time) -> time:
    if hour.tzinfo is not None:
        raise ValueError('write the hour in Shanghai time, in quotes and with no zone: "15:00"')
    return hour


Hour = Annotated[time, AfterValidator(_in_shanghai)]
Code = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=64)]


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class FundSection(Strict):
    """Keys of a `[[fund]]` or `[[preset]]` block. Each needs a default or a value in every preset.

    A fund's own value wins over its preset's, and a later block changes only the keys it gives.
    """


class CustodianSection(Strict):
    """Keys of the `[custodian]` block. Each needs a default."""


class Block(Strict):
    """A `[[KIND]]` block of its own. Of those with one key, the latest in force wins whole."""

    KIND: ClassVar[str]

    since: date = Field(default=ALWAYS, alias="from")

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "KIND" in vars(cls) and _BLOCKS.setdefault(cls.KIND, cls) is not cls:
            raise ValueError(f"two blocks are called {cls.KIND}")

    @property
    def key(self) -> str:
        raise NotImplementedError


def block_types() -> Mapping[str, type[Block]]:
    import_all("settlement.domain.terms")
    return _BLOCKS


def sections(family: type[Strict]) -> Sequence[type[Strict]]:
    import_all("settlement.domain.terms")
    return family.__subclasses__()


@cache
def keys_of(section: type[Strict]) -> frozenset[str]:
    return frozenset(field.alias or name for name, field in section.model_fields.items())


@cache
def known_keys(kind: str) -> frozenset[str]:
    """All that a block of this kind may say: nothing, if there is no such kind."""
    if kind in block_types():
        return keys_of(block_types()[kind])
    family = {"custodian": CustodianSection, "preset": FundSection, "fund": FundSection}.get(kind)
    return frozenset({"from"}.union(*map(keys_of, sections(family))) if family else ())
