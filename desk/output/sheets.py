"""Rows as a worksheet: a frozen header, real numbers and dates, and codes as text."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl
from rich.cells import cell_len
from xlsxwriter import Workbook

from desk.output.cells import Language, for_people, headings, in_language
from settlement.domain.errors import Refused

MOST_ROWS = 1_048_000
EXCEL_DIGITS = 15


@contextmanager
def workbook(buffer: io.BytesIO) -> Iterator[Any]:
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(buffer, options) as book:
        yield book


def as_xlsx(
    rows: pl.DataFrame, labels: Mapping[str, str], language: Language = "en", title: str = "rows"
) -> bytes:
    buffer = io.BytesIO()
    with workbook(buffer) as book:
        write_rows(book, book.add_worksheet(title[:31]), rows, labels, language)
    return buffer.getvalue()


def write_rows(
    book: Any,
    sheet: Any,
    rows: pl.DataFrame,
    labels: Mapping[str, str],
    language: Language,
    top: int = 0,
) -> None:
    if rows.height > MOST_ROWS:
        raise Refused(f"{rows.height:,} rows do not fit in a worksheet. Use --format csv.")
    rows = in_language(rows, language)
    names = headings(rows, labels, language)
    sample = [names, *for_people(rows.head(500))]
    heading = {"bold": True, "bg_color": "#E8ECF1", "bottom": 1}
    for x, column in enumerate(rows.iter_columns()):
        style = book.add_format({"num_format": number_format(column.dtype)})
        sheet.set_column(x, x, min(70, 4 + max(cell_len(line[x]) for line in sample)))
        sheet.write_string(top, x, names[x], book.add_format(heading))
        for y, value in enumerate(column, top + 1):
            write_cell(sheet, y, x, value, style)
    sheet.freeze_panes(top + 1, 0)
    sheet.autofilter(top, 0, top + rows.height, max(0, rows.width - 1))


def write_cell(sheet: Any, y: int, x: int, value: object, style: Any) -> None:
    match value:
        case None:
            pass
        case bool():
            sheet.write_boolean(y, x, value)
        # Excel would round a longer number, so that one goes in as text.
        case Decimal() if len(value.normalize().as_tuple().digits) <= EXCEL_DIGITS:
            sheet.write_number(y, x, value.normalize() + 0, style)
        case int():
            sheet.write_number(y, x, value, style)
        case date():
            sheet.write_datetime(y, x, value, style)
        case _:
            sheet.write_string(y, x, str(value), style)


def number_format(dtype: pl.DataType) -> str:
    if isinstance(dtype, pl.Decimal):
        return "#,##0.00" + "#" * max(0, dtype.scale - 2)
    if isinstance(dtype, pl.Datetime):
        return "yyyy-mm-dd hh:mm"
    return "yyyy-mm-dd" if dtype == pl.Date else "0" if dtype.is_integer() else "@"
