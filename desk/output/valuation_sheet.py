"""A valuation table as a workbook: its title and date, then its accounts, then its totals."""

import io

from desk.output.sheets import workbook, write_rows
from projections.day import Day
from projections.nav.assets import fund_assets
from projections.report import report_named
from settlement.domain.errors import NotFound, Refused

_TITLE_ROWS = 3


def valuation_workbook(day: Day, code: str) -> bytes:
    """In the managers' layout, so that `ingest`, `inspect` and `opening` read it too."""
    if code not in day.funds:
        raise NotFound(f"{code} has no books on {day.date}.")
    if unknown := fund_assets(day).filter(fund=code)["unknown"].item():
        raise Refused(f"{code} cannot be valued on {day.date}: {unknown}.")
    report = report_named("valuation-table")
    rows = report.rows(day).filter(fund=code).drop("fund")
    buffer = io.BytesIO()
    with workbook(buffer) as book:
        sheet = book.add_worksheet("估值表")
        title = book.add_format({"bold": True, "font_size": 14})
        sheet.write_string(0, 0, f"{code} {day.funds[code].identity.name} 估值表 (托管人)", title)
        sheet.write_string(1, 0, f"估值日期：{day.date}")
        sheet.write_string(1, rows.width - 1, "单位：元")
        write_rows(book, sheet, rows, report.columns, "zh", top=_TITLE_ROWS)
    return buffer.getvalue()
