"""A column of text as values: columnar where the text is clean, else once for each spelling."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from settlement.feeds.registry import Incoming
from settlement.feeds.tabular.cell import Cell, tidy, unwrapped


@dataclass(frozen=True)
class Converted:
    values: pl.Series
    faults: Mapping[str, str]
    """The cause, for each text that has no value."""


def convert(file: Incoming, texts: pl.DataFrame, cells: Mapping[str, Cell]) -> dict[str, Converted]:
    """Each named column. The first pass takes them all at once, to use every core."""
    first = texts.lazy().with_columns(
        (cell.quick[0](pl.col(key)) if cell.quick else pl.lit(None, cell.dtype)).alias(key)
        for key, cell in cells.items()
    )
    values = first.collect()
    return {key: _finish(file, texts[key], values[key], cell) for key, cell in cells.items()}


def _finish(file: Incoming, texts: pl.Series, values: pl.Series, cell: Cell) -> Converted:
    if values.null_count() == texts.null_count():
        return Converted(values, {})
    for quick in cell.quick[1:]:
        if values.null_count() > texts.null_count():
            values = values.fill_null(pl.select(quick(pl.lit(texts))).to_series())
    faults: dict[str, str] = {}
    if values.null_count() > texts.null_count():
        left = texts.filter(values.is_null()).drop_nulls().unique()
        parsed = pl.Series(_parse(file, left.to_list(), cell, faults), dtype=cell.dtype)
        found = texts.replace_strict(left, parsed, default=None, return_dtype=cell.dtype)
        values = values.fill_null(found) if cell.quick else found
    if cell.doubt:
        doubtful, cause = cell.doubt(texts)
        faults |= dict.fromkeys(texts.filter(doubtful).unique(), cause)
    return Converted(values, faults)


def _parse(file: Incoming, texts: Sequence[str], cell: Cell, faults: dict[str, str]) -> list[Any]:
    known = file.view(cell.known) if cell.known else {}
    values = []
    for text in texts:
        clean = unicodedata.normalize("NFC", unwrapped(text)) if cell.verbatim else tidy(text)
        try:
            values.append((known.get(clean) or cell.parse(clean)) if clean else None)
        except ValueError as error:
            faults[text] = str(error)
            values.append(None)
    return values
