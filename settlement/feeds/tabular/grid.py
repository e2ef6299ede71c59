"""A sheet of cells as text, whatever it was saved as."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Final

import polars as pl

from settlement.domain.errors import BadFile

HEAD_ROWS: Final = 50
"""A header is looked for in this many rows."""

MAX_BYTES: Final = 1 << 30
MAX_UNPACKED_BYTES: Final = 1 << 29
MAX_MARKUP_BYTES: Final = 1 << 26
MAX_ROWS: Final = 10_000_000
MAX_COLUMNS: Final = 256
MAX_CELLS: Final = 30_000_000
"""For whatever is read cell by cell: workbooks, HTML and irregular text."""


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str | None
    head: Sequence[Sequence[str]]
    """The first rows, which are enough to tell what the sheet is."""
    load: Callable[[], pl.DataFrame]
    cut_at: int | None = None
    """For text with no line end at its end, the number of cells in the last line."""

    @cached_property
    def cells(self) -> pl.DataFrame:
        """`row`, counted from 1 as a spreadsheet shows it, then text columns `0`, `1`, …"""
        return self.load().with_row_index("row", 1).cast({"row": pl.Int64})

    def texts(self, row: int) -> list[str]:
        return [text or "" for text in self.cells.row(row - 1)[1:]]


def sheet_of(path: str, name: str | None, rows: Sequence[Sequence[str]]) -> Sheet:
    return Sheet(name, rows[:HEAD_ROWS], lambda: grid_of(path, rows))


def grid_of(path: str, rows: Iterable[Sequence[str]]) -> pl.DataFrame:
    kept: list[Sequence[str]] = []
    width = 1
    for row in rows:
        kept.append(row)
        width = max(width, len(row))
        check_size(path, len(kept), width)
    columns = [pl.Series(str(n), cells, pl.String) for n, cells in enumerate(zip_longest(*kept))]
    return pl.DataFrame(columns or {"0": pl.Series(dtype=pl.String)})


def check_size(path: str, height: int, width: int) -> None:
    if width > MAX_COLUMNS:
        raise too_large(path, MAX_COLUMNS, "columns")
    if height > MAX_ROWS:
        raise too_large(path, MAX_ROWS, "rows")
    if height * width > MAX_CELLS:
        raise too_large(path, MAX_CELLS, "cells")


def too_large(path: str, limit: int, unit: str) -> BadFile:
    advice = "Remove what is not part of the table, or split it by fund or by day."
    return BadFile(path, f"has more than {limit:,} {unit}, which is the limit", advice=advice)
