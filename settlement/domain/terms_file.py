"""The TOML of a terms file, as dated entries; and the entries that settle ships."""

import json
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import polars as pl

from settlement.domain.clock import ALWAYS
from settlement.domain.frames import frame
from settlement.domain.tables.standing import SHIPPED, TERMS
from settlement.domain.terms.base import block_types

MERGED_KINDS = ("custodian", "preset", "fund")
"""Blocks whose keys add up over time. The other kinds are `Block` classes."""


@dataclass(frozen=True)
class Entry:
    """One row of the terms table."""

    source: str
    kind: str
    key: str
    day: date
    body: str
    row: int

    @cached_property
    def values(self) -> dict[str, Any]:
        return dict(json.loads(self.body))


def load_toml(text: str) -> dict[str, Any]:
    return tomllib.loads(text, parse_float=Decimal)


def entries_of(source: str, kind: str, block: Mapping[str, Any], row: int) -> Iterator[Entry]:
    since = block.get("from", ALWAYS)
    if isinstance(since, datetime) or not isinstance(since, date):
        raise ValueError("`from` must be a date without quotes, such as 2026-01-01")
    values = {key: value for key, value in block.items() if key != "from"}
    if kind == "fund":
        yield Entry(source, kind, values["code"].strip(), since, _json(values), row)
    elif kind in MERGED_KINDS:
        # An entry a term, so that a later file or a later release can add one.
        prefix = f"{values.pop('name')}/" if kind == "preset" else ""
        for term, value in values.items():
            yield Entry(source, kind, prefix + term, since, _json({term: value}), row)
    else:
        body = _json(block)
        yield Entry(
            source, kind, block_types()[kind].model_validate_json(body).key, since, body, row
        )


def as_rows(entries: Iterable[Entry]) -> pl.DataFrame:
    return frame(map(vars, entries), TERMS.schema)


@cache
def shipped_text() -> str:
    parts = sorted(files("settlement").joinpath("shipped").iterdir(), key=lambda part: part.name)
    return "\n".join(part.read_text("utf-8") for part in parts if part.name.endswith(".toml"))


@cache
def shipped_entries(but: frozenset[tuple[str, str]] = frozenset()) -> tuple[Entry, ...]:
    """`but` has the kinds and bodies of blocks that are not wanted, and so need no checking."""
    blocks = [(kind, block) for kind, each in load_toml(shipped_text()).items() for block in each]
    return tuple(
        entry
        for row, (kind, block) in enumerate(blocks, 1)
        if (kind, _json(block)) not in but
        for entry in entries_of(SHIPPED, kind, block, row)
    )


def _json(values: Mapping[str, Any]) -> str:
    return json.dumps(values, default=str, ensure_ascii=False, sort_keys=True)
