"""A table has no end mark. These are the signs that part of one is missing.

Each refuses only what a whole table cannot do, so that no good file is turned away.
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Final

import polars as pl

from settlement.domain.errors import BadFile
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.cell import folded, tidy, unwrapped_all
from settlement.feeds.tabular.header import Column, Header

_BEFORE_A_COUNT: Final = (
    r"(?:共计?|合计|总计)(?=[ :]*[0-9,]+ ?[条笔])",
    r"总笔数|总条数|记录总?数|记录条数",
    r"\btotal (?:records|rows)|\b(?:record|row) count",
)
_COUNT: Final = re.compile(
    rf"(?<!累计)(?:{'|'.join(_BEFORE_A_COUNT)})[ :]*"
    r"([0-9]{1,3}(?:,[0-9]{3}){1,2}|[0-9]{1,9})(?![0-9.])",
    re.I,
)
_TOTAL: Final = re.compile(r"合计|总计|小计|(?:grand|sub)?totals?|sum")
_SUMMED: Final = ("quantity", "amount", "net", "money_in", "money_out", "shares", "principal")
"""Under a balance or a price, a total row may hold anything."""

_HABIT: Final = 5
"""So many rows written alike were written by a program, which wrote the last one alike too."""
_FEN: Final = Decimal("0.01")
_ADVICE: Final = "Ask for the whole file."


def check_count(path: str, header: Header, asides: Sequence[int], found: int) -> None:
    """A count above the header is the one thing that shows a cut at a line's end."""
    lines = [*enumerate(header.preamble, 1), *((row, header.line(row)) for row in asides)]
    for row, line in lines:
        for stated in _COUNT.findall(line):
            if (count := int(stated.replace(",", ""))) > found:
                cause = f"says that there are {count:,} rows, but the table has {found:,}"
                advice = f"{_ADVICE} If rows were taken out on purpose, correct this line."
                raise BadFile(path, cause, row=row, advice=advice)


def check_totals(path: str, header: Header, asides: Sequence[int], rows: pl.DataFrame) -> None:
    """However a total nets buys and sales, it cannot be more than the figures taken unsigned."""
    totals = [row for row in asides if _is_a_total(header, row)]
    numbers = [key for key in header.places if rows[key].dtype.is_decimal()]
    if not totals or not numbers:
        return
    most = rows.select(pl.col(numbers).abs().sum()).row(0, named=True)
    # A merged label can push a total under the wrong column.
    sums = {abs(each) for each in (*most.values(), *rows.select(pl.col(numbers).sum()).row(0))}
    for row in totals:
        for key in filter(numbers.__contains__, _SUMMED):
            stated = abs(_figure(header.sheet.texts(row)[header.places[key]]))
            if stated > most[key] + _FEN * rows.height and stated not in sums:
                cause = f"has a total of {stated:,f}, but the rows make at most {most[key]:,f}"
                advice = f"{_ADVICE} If rows were taken out on purpose, correct the total."
                raise BadFile(path, cause, row=row, field=header.title(key), advice=advice)


def check_last_line(path: str, header: Header, rows: pl.Series) -> str | None:
    """For text that stops in a row of data, with no line end. A doubt is returned as a note."""
    sheet = header.sheet
    if sheet.cut_at is None or rows.is_empty() or rows[-1] != sheet.cells.height:
        return None
    if sheet.cut_at < header.width:
        raise BadFile(path, "ends in the middle of a row, so it is cut short", row=rows[-1])
    column = next((c for c in header.columns if header.places.get(c.key) == sheet.cut_at - 1), None)
    if column is None:
        return None
    written = sheet.cells[str(sheet.cut_at - 1)].gather(rows.tail(1000) - 1).fill_null("")
    *others, last = pl.select(unwrapped_all(pl.lit(written))).to_series()
    if _is_cut(column, last, others):
        raise BadFile(
            path,
            "ends the file with no line end, and is shorter than it should be, so it is cut short",
            row=rows[-1],
            field=header.title(column.key),
            value=last,
            advice=f"{_ADVICE} If it is whole, end its last line.",
        )
    if _may_be_cut(column, last, others):
        place = repr(last) if last else f"an empty {header.title(column.key)}"
        return f"It stops at {place} with no line end. Check that it was not cut short there."
    return None


def _is_cut(column: Column, last: str, others: Sequence[str]) -> bool:
    if column.cell.dtype == pl.Date:  # 2026-03-1 is the start of 2026-03-13
        return re.fullmatch(r"[0-9]{4}[-/.]0[0-9][-/.][0-3]", last) is not None
    if not column.cell.dtype.is_decimal() or not tidy(last):
        return False
    filled = list(filter(tidy, others))
    usual = set(map(_decimals, filled))
    by_habit = len(filled) >= _HABIT and len(usual) == 1 and _decimals(last) < min(usual)
    return by_habit or last.endswith(".")


def _may_be_cut(column: Column, last: str, others: Sequence[str]) -> bool:
    """A figure reads as well without its last digits. Other text shows it only by its length."""
    if column.cell.dtype.is_decimal() and last:
        return True
    lengths = set(map(len, others))
    alike = len(lengths) == 1 and not column.cell.verbatim
    return len(others) >= _HABIT and len(last) < min(lengths) and (alike or not last)


def _decimals(text: str) -> int:
    found = re.search(r"\.([0-9]*)[^0-9]*$", text)
    return len(found[1]) if found else 0


def _is_a_total(header: Header, row: int) -> bool:
    """Of this table, and not of the month or the year."""
    label = next(filter(None, map(folded, header.sheet.texts(row))), "")
    return _TOTAL.fullmatch(label) is not None


def _figure(text: str) -> Decimal:
    try:
        return Decimal(cells.AMOUNT.parse(tidy(text)))
    except ValueError:
        return Decimal(0)
