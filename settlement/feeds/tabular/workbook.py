"""Excel workbooks. A number becomes its shortest text, and is a float no more."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING

from settlement.domain.errors import BadFile, Refused
from settlement.feeds.tabular.grid import HEAD_ROWS, Sheet, check_size, grid_of
from settlement.feeds.tabular.xlsx import checked, is_xlsx

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_EXACT_BELOW = 10**15  # Excel keeps fifteen digits


def is_workbook(name: str, content: bytes) -> bool:
    """Word files and mails are kept in the same containers."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return name.lower().endswith((".xls", ".xlsx")) or "Workbook".encode("utf-16-le") in content
    return is_xlsx(content)


def workbook(path: str, content: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _damage(path):
        sound = checked(path, content) if is_xlsx(content) else content
        book = CalamineWorkbook.from_filelike(io.BytesIO(sound))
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
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if not abs(value) < _EXACT_BELOW:
        return f"{value:.14E}"
    return str(int(value)) if value == int(value) else f"{Decimal(repr(value)):f}"


@contextmanager
def _damage(path: str) -> Iterator[None]:
    try:
        yield
    except (Refused, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        cause = f"is a workbook that is damaged, cut short or locked with a password ({error})"
        raise BadFile(path, cause, advice="Save it again with no password.") from None
