"""Delimited text. Polars reads a regular file; the csv module reads, or faults, any other."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import polars as pl

from settlement.domain.errors import BadFile
from settlement.feeds.tabular.encoding import as_utf8, ending, opening
from settlement.feeds.tabular.grid import (
    HEAD_ROWS,
    MAX_BYTES,
    MAX_COLUMNS,
    MAX_ROWS,
    Sheet,
    grid_of,
    too_large,
)

_SEPARATORS = ",\t;|，；^~\x01"
_ANOTHER = re.compile(r"[\t;|]|,(?![0-9 ])")
_SPACES = " "


def delimited(path: str, content: bytes) -> Sheet:
    start = opening(content)
    scores = {each: _regularity(_head(start, each)) for each in _SEPARATORS if each in start}
    separator = max(scores, key=scores.__getitem__) if any(scores.values()) else _SPACES
    head = _head(start, separator)
    return Sheet(
        None, head, lambda: _load(path, content, separator, head), _cut_at(content, separator)
    )


def _head(start: str, separator: str) -> list[list[str]]:
    try:
        return list(islice(_rows(start, separator, strict=False), HEAD_ROWS))
    except csv.Error:
        return []


def _regularity(head: list[list[str]]) -> int:
    """How many cells lie in rows of one width, leaving out those that hold another separator."""
    cells: Counter[int] = Counter()
    for row in head:
        if len(row) > 1:
            cells[len(row)] += sum(bool(c.strip()) and not _ANOTHER.search(c.strip()) for c in row)
    return max(cells.values(), default=0)


def _rows(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline=None)
    if separator == _SPACES:
        return _aligned(lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _aligned(lines: Iterator[str]) -> Iterator[list[str]]:
    """Spaces cannot mark an empty cell, so a short row stays one cell and is never misplaced."""
    width = 0
    for line in lines:
        cells = line.split()
        width = max(width, len(cells))
        yield cells if len(cells) == width else [line.strip()]


def _cut_at(content: bytes, separator: str) -> int | None:
    last = re.split("[\r\n]", ending(content))[-1]
    # With an odd number of quotation marks, it is the end of a cell of several lines.
    if not last.strip("\x1a \t") or last.count('"') % 2:
        return None
    return next(map(len, _head(last, separator)), None)


def _load(path: str, content: bytes, separator: str, head: list[list[str]]) -> pl.DataFrame:
    width = max(map(len, head), default=1)
    if len(content) > MAX_BYTES:
        raise too_large(path, MAX_BYTES, "bytes")
    if width > MAX_COLUMNS:
        raise too_large(path, MAX_COLUMNS, "columns")
    text = as_utf8(path, content).removesuffix(b"\x1a")
    if b"\0" in text:
        row = text.count(b"\n", 0, text.index(b"\0")) + 1
        raise BadFile(path, "has empty bytes, as a file that is half written does", row=row)
    if len(text) > MAX_ROWS and text.count(b"\n") > MAX_ROWS:
        raise too_large(path, MAX_ROWS, "rows")
    # Only the csv module tells an empty cell from an absent one, and so shows a shifted row.
    ragged = any(width / 2 < len(row) < width for row in head)
    regular = (
        None
        if ragged
        else _regular(text, separator, width, titled=not head or len(head[0]) < width)
    )
    return grid_of(path, _irregular(path, text.decode(), separator)) if regular is None else regular


def _regular(text: bytes, separator: str, width: int, titled: bool) -> pl.DataFrame | None:
    mark = separator.encode()
    if len(mark) > 1 or separator == _SPACES or b"\n" not in text[: 1 << 16]:
        return None
    if b'"' in text and mark + b' "' in text:
        return None
    names = [str(n) for n in range(width)]
    if titled:  # the first line sets the number of columns
        text = mark.join(map(str.encode, names)) + b"\n" + text
    try:
        return pl.read_csv(
            text, has_header=titled, new_columns=names, separator=separator, infer_schema=False
        )
    except pl.exceptions.PolarsError:
        return None


def _irregular(path: str, text: str, separator: str) -> Iterator[list[str]]:
    padding = "[ ]+" if separator == "\t" else r"[ \t]+"
    text = re.sub(f'"{padding}(?=[{re.escape(separator)}\r\n])', '"', text)
    done = 0
    try:
        for row in _rows(text, separator, strict=True):
            done += 1
            yield row
    except csv.Error:
        cause = "has a quotation mark that is not closed, or a cell of endless length"
        raise BadFile(path, cause, row=done + 1) from None
