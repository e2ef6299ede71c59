"""Rows as an aligned table, as JSON, and as CSV."""

from collections.abc import Mapping, Sequence

import polars as pl
from rich.cells import cell_len

from desk.output.cells import Language, for_people, headings, in_language, plain


def as_table(
    rows: pl.DataFrame, labels: Mapping[str, str] | None = None, language: Language = "en"
) -> list[str]:
    rows = in_language(rows, language)
    to_right = [dtype.is_numeric() for dtype in rows.dtypes]
    return aligned(headings(rows, labels or {}, language), for_people(rows), to_right)


def aligned(
    heading: Sequence[str], rows: Sequence[Sequence[str]], to_right: Sequence[bool]
) -> list[str]:
    """Lines that are never wrapped or cut, since half an amount is a wrong amount."""
    widths = [max(map(cell_len, column)) for column in zip(heading, *rows, strict=True)]
    lines = [heading, ["─" * width for width in widths], *rows]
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
