"""Excel and OpenDocument workbooks. A number becomes its shortest text, and is a float no more."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING

from settlement.domain.errors import BadFile, Refused
from settlement.feeds.tabular.grid import HEAD_ROWS, Sheet, check_size, grid_of

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_EXACT_BELOW = 10**15  # Excel keeps fifteen digits


def workbook(path: str, content: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _damage(path):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [
            _sheet(path, book.get_sheet_by_name(each.name))
            for each in book.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet and each.visible == SheetVisibleEnum.Visible
        ]


def _sheet(path: str, sheet: "CalamineSheet") -> Sheet:
    def rows(count: int | None = None) -> list[list[str]]:
        with _damage(path):
            values = sheet.to_python(skip_empty_area=False, nrows=count)
        return [[_text(value) for value in row] for row in values]

    check_size(path, *(n + 1 for n in sheet.end or (0, 0)))
    return Sheet(sheet.name, rows(HEAD_ROWS), lambda: grid_of(path, rows()))


def _text(value: object) -> str:
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(value, int | float):
        if not abs(value) < _EXACT_BELOW:
            return f"{value:.14E}"
        return str(int(value)) if value == int(value) else f"{Decimal(repr(value)):f}"
    if isinstance(value, datetime | time | timedelta):
        return str(value)
    return str(value)


@contextmanager
def _damage(path: str) -> Iterator[None]:
    try:
        yield
    except (Refused, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        cause = f"is a workbook that is damaged, cut short or locked with a password ({error})"
        raise BadFile(path, cause, advice="Save it again with no password.") from None
