"""A valuation table as a workbook: its title and date, then its accounts, then its totals."""

import io
from collections.abc import Mapping
from datetime import date

import polars as pl

from desk.output.sheets import workbook, write_rows
from settlement.domain.fund import Fund

_TITLE_ROWS = 3


def as_valuation_table(
    rows: pl.DataFrame, labels: Mapping[str, str], fund: Fund, day: date
) -> bytes:
    buffer = io.BytesIO()
    with workbook(buffer) as book:
        sheet = book.add_worksheet("估值表")
        title = book.add_format({"bold": True, "font_size": 14})
        sheet.write_string(0, 0, f"{fund.code} {fund.identity.name} 估值表 (托管人)", title)
        sheet.write_string(1, 0, f"估值日期：{day}")
        sheet.write_string(1, rows.width - 1, "单位：元")
        write_rows(book, sheet, rows, labels, "zh", top=_TITLE_ROWS)
    return buffer.getvalue()
