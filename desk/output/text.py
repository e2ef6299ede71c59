"""Rows as an aligned table, as JSON, and as CSV."""

from collections.abc import Mapping

import polars as pl
from rich.cells import cell_len

from desk.output.cells import Language, for_people, headings, in_language, plain


def as_table(
    rows: pl.DataFrame, labels: Mapping[str, str] | None = None, language: Language = "en"
) -> list[str]:
    """Lines that are never wrapped or cut, since half an amount is a wrong amount."""
    rows = in_language(rows, language)
    lines = [headings(rows, labels or {}, language), *for_people(rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["─" * width for width in widths])
    to_right = [dtype.is_numeric() for dtype in rows.dtypes]
    return ["  ".join(map(_padded, line, widths, to_right)).rstrip() for line in lines]


def _padded(text: str, width: int, to_right: bool) -> str:
    gap = " " * (width - cell_len(text))
    return gap + text if to_right else text + gap


def as_json(rows: pl.DataFrame) -> str:
    return plain(rows).write_json()


def as_csv(rows: pl.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    disarmed = rows.with_columns(pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'$1"))
    return plain(disarmed).write_csv()
