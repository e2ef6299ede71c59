"""All that a store can hold, in words. `python -m tests.store.stored` writes format.txt anew."""

from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints

import polars as pl
from pydantic import BaseModel

from settlement.domain.events import decision_types
from settlement.domain.facts import tables
from settlement.domain.terms.base import block_types, known_keys
from settlement.domain.terms_file import MERGED_KINDS
from settlement.feeds.registry import feeds
from settlement.store.events import LOG_EVENTS

GOLDEN = Path(__file__).with_name("format.txt")


def lines() -> Iterator[str]:
    """Each is two words that name a thing, and a word for each promise about it."""
    for topic, kind in sorted({**LOG_EVENTS, **decision_types()}.items()):
        if not topic.startswith("test."):
            yield " ".join(["event", topic, f"version={kind.VERSION}", *_shape("", kind)])
    for name, table in sorted(tables().items()):
        columns = (f"{column}:{_column(dtype)}" for column, dtype in table.columns.items())
        unit = "key" if table.unique else "unit"
        yield " ".join(["table", name, f"{unit}={','.join(table.identity)}", *columns])
    for kind in sorted([*MERGED_KINDS, *block_types()]):
        yield " ".join(["terms", kind, *sorted(known_keys(kind))])
    yield " ".join(["feed", "names", *sorted(feeds())])


def _shape(path, hint) -> Iterator[str]:
    origin, inner = get_origin(hint), get_args(hint)
    if origin is Literal:
        yield from (f"{path}={word}" for word in inner)
    elif origin in (Union, UnionType):
        for each in inner:
            if each is not NoneType:
                yield from _shape(path + "?" * (NoneType in inner), each)
    elif origin is dict:
        yield from _shape(path + "{}", inner[1])
    elif origin in (tuple, list):
        yield from _shape(path + "[]", inner[0])
    elif issubclass(hint, BaseModel):
        for name, field in hint.model_fields.items():
            yield from _shape(f"{path}.{name}".lstrip("."), field.annotation)
    elif issubclass(hint, tuple):  # stored as an array, so it is each place that is kept
        for place, each in enumerate(get_type_hints(hint).values()):
            yield from _shape(f"{path}.{place}", each)
    else:
        yield f"{path}:{hint.__name__}"


def _column(dtype) -> str:
    name = dtype.base_type().__name__
    return f"{name}{dtype.scale}" if isinstance(dtype, pl.Decimal) else name


if __name__ == "__main__":
    GOLDEN.write_text("".join(f"{line}\n" for line in lines()))
