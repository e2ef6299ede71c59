"""The rows under a header, typed. Each is read, or is plainly not data, or stops the file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Final

import polars as pl

from settlement.domain.errors import BadFile
from settlement.feeds.registry import Incoming
from settlement.feeds.tabular.asides import is_remark, is_total, repeats_header
from settlement.feeds.tabular.cell import INVISIBLE, Cell, folded, tidy
from settlement.feeds.tabular.cells import ACCOUNT
from settlement.feeds.tabular.convert import Converted, convert
from settlement.feeds.tabular.header import Header
from settlement.feeds.tabular.numbers import with_points
from settlement.feeds.tabular.wholeness import check_count, check_last_line, check_totals

_OTHER_UNIT: Final = re.compile(
    r"(?:单位 ?:? ?(?:人民币)?|(?<![0-9] )(?<![^\s(]))([百千万亿]+[元股份张])"
)


@dataclass(frozen=True)
class Body:
    """A table's rows: `row`, then a column for each that was declared, null where it is absent."""

    file: Incoming
    header: Header
    rows: pl.DataFrame
    notes: Sequence[str] = ()

    def having(self, rows: pl.DataFrame) -> "Body":
        return replace(self, rows=rows)

    def refuse(self, wrong: pl.Expr, key: str, cause: str) -> None:
        """Stop at the first row where this holds, quoting its cell as the file has it."""
        if row := self.rows.select(pl.col("row").filter(wrong).min()).item():
            raise _fault(self.file, self.header, row, key, cause)

    def read_as(self, key: str, cell: Cell) -> pl.Series:
        """These rows' cells again, as another kind."""
        texts = _texts(self.header)
        texts = texts[self.rows["row"] - self.header.index - 2]
        converted = convert(self.file, texts, {key: cell})[key]
        if faults := converted.faults:
            row, text = (
                texts.filter(pl.col(key).is_in(list(faults))).select("row", key).sort("row").row(0)
            )
            raise _fault(self.file, self.header, row, key, faults[text])
        return converted.values


def read_body(file: Incoming, header: Header, without: Sequence[int] = ()) -> Body:
    """`without` are rows that the caller has accounted for."""
    _check_titles(file, header)
    below = header.sheet.cells.slice(header.index + 1)
    present = [column for column in header.columns if column.key in header.places]
    texts = _texts(header)
    if without:
        wanted = ~below["row"].is_in(without)
        below, texts = below.filter(wanted), texts.filter(wanted)
    columns = convert(file, texts, {column.key: column.cell for column in present})
    rows = texts.select("row").with_columns(
        columns[c.key].values if c.key in columns else pl.lit(None, c.cell.dtype).alias(c.key)
        for c in header.columns
    )
    suspect = _suspects(header, below, texts, columns)
    asides: list[int] = []
    if suspect.any():
        asides = _Judge(file, header, columns).asides(below.filter(suspect), texts.filter(suspect))
        rows = rows.filter(~suspect)
    _check_shifts(Body(file, header, rows), below)
    _check_unit(file, header, asides)
    doubt = check_last_line(file.path, header, rows["row"])
    check_count(file.path, header, asides, rows.height + len(without))
    if not without:  # a total may hold those rows too
        check_totals(file.path, header, asides, rows)
    notes = [f"Left out as totals or remarks: {some_rows(asides)}."] if asides else []
    return Body(file, header, rows, [*notes, *filter(None, [doubt])])


def some_rows(rows: Sequence[int], shown: int = 10) -> str:
    more = f" and {len(rows) - shown:,} more" if len(rows) > shown else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:shown]))}{more}"


def _texts(header: Header) -> pl.DataFrame:
    below = header.sheet.cells.slice(header.index + 1)
    texts = below.select("row", **{key: pl.col(str(n)) for key, n in header.places.items()})
    numbers = [c.key for c in header.columns if isinstance(c.cell.dtype, pl.Decimal)]
    return with_points(texts, [key for key in numbers if header.has(key)])


def _suspects(
    header: Header, below: pl.DataFrame, texts: pl.DataFrame, columns: Mapping[str, Converted]
) -> pl.Series:
    """Rows with a cell that is wrong, missing or beyond the last column, or with none at all."""
    marks = [texts[key].is_in(list(each.faults)) for key, each in columns.items() if each.faults]
    marks += [columns[key].values.is_null() for key in _needed(header)]
    beyond = below.columns[1 + header.width :]
    marks += [below[name].str.strip_chars(INVISIBLE) != "" for name in beyond]
    nothing = pl.all_horizontal(pl.lit(each.values.is_null()) for each in columns.values())
    return pl.select(pl.any_horizontal(nothing, *map(pl.lit, marks)).fill_null(False)).to_series()


@dataclass(frozen=True)
class _Judge:
    file: Incoming
    header: Header
    columns: Mapping[str, Converted]

    def asides(self, cells: pl.DataFrame, texts: pl.DataFrame) -> list[int]:
        """The totals and remarks among suspect rows. Blank ones pass; any other is refused."""
        filled = cells.select(pl.any_horizontal(pl.exclude("row").str.strip_chars(INVISIBLE) != ""))
        keep = filled.to_series()
        rows = zip(
            cells.filter(keep).iter_rows(), texts.filter(keep).iter_rows(named=True), strict=True
        )
        return [
            row for (row, *own), text in rows if self._is_aside(row, [c or "" for c in own], text)
        ]

    def _is_aside(self, row: int, cells: Sequence[str], texts: Mapping[str, Any]) -> bool:
        said = [text for cell in cells if (text := tidy(cell))]
        if not said or repeats_header(self.header, cells):
            return False
        wrong = [key for key, each in self.columns.items() if texts[key] in each.faults]
        labels = [said[0], *(texts[key] for key in wrong if not self._is_number(key))]
        if any(map(is_total, labels)) or (is_remark(said) and not self._names_an_account(texts)):
            return True
        if extra := [cell for cell in cells[self.header.width :] if cell.strip(INVISIBLE)]:
            cause = "lies beyond the last column: a cell before it may hold a separator"
            raise BadFile(self.file.path, cause, row=row, value=extra[0])
        if wrong:
            cause = self.columns[wrong[0]].faults[texts[wrong[0]]]
            raise _fault(self.file, self.header, row, wrong[0], cause)
        for key in _needed(self.header):
            if not tidy(texts[key] or ""):
                raise _fault(self.file, self.header, row, key, "is empty")
        return True

    def _names_an_account(self, texts: Mapping[str, Any]) -> bool:
        """`reserve:SH` and 银行存款 have the look of a remark."""
        keys = (c.key for c in self.header.columns if c.cell is ACCOUNT and c.key in self.columns)
        return any(tidy(texts[k] or "") and texts[k] not in self.columns[k].faults for k in keys)

    def _is_number(self, key: str) -> bool:
        return self.columns[key].values.dtype.is_decimal()


def _needed(header: Header) -> list[str]:
    return [c.key for c in header.columns if header.has(c.key) and not (c.optional or c.blank)]


def _check_titles(file: Incoming, header: Header) -> None:
    titles = [folded(title) for title in header.titles]
    for key, place in header.places.items():
        if titles.count(titles[place]) > 1:
            cause = "heads two columns, and only one can be meant"
            raise BadFile(file.path, cause, row=header.index + 1, value=header.title(key))


def _check_shifts(body: Body, below: pl.DataFrame) -> None:
    """150,250.00 without quotes makes a row one cell longer, if only by an empty one."""
    header = body.header
    if (spare := str(header.width)) not in below.columns:
        return
    data = below.filter(pl.col("row").is_in(body.rows["row"].implode()))
    longer = data.filter(pl.col(spare).is_not_null())
    for key, place in sorted(header.places.items(), key=lambda each: -each[1]):
        if longer.height < data.height and body.rows[key].dtype.is_decimal():
            split = longer.filter(
                pl.col(str(place)).str.contains(r"^-?[0-9]{1,3}$"),
                pl.col(str(place + 1)).str.contains(r"^[0-9]{3}(?:\.[0-9]+)?$"),
            )
            cause = "looks like the start of a number that was split at its comma"
            body.refuse(pl.col("row").is_in(split["row"].implode()), key, cause)


def _check_unit(file: Incoming, header: Header, asides: Sequence[int]) -> None:
    """A title, a row of units or a footnote can change what every figure means."""
    lines = [*enumerate(header.preamble, 1), *((row, header.line(row)) for row in asides)]
    for row, line in lines:
        if unit := _OTHER_UNIT.search(line):
            advice = "Give the figures in yuan, and in shares or 张."
            raise BadFile(file.path, "is another unit", row=row, value=unit[1], advice=advice)


def _fault(file: Incoming, header: Header, row: int, key: str, cause: str) -> BadFile:
    text = header.sheet.cells[str(header.places[key])][row - 1] if header.has(key) else None
    where = f"{file.path}, sheet {header.sheet.name}" if header.sheet.name else file.path
    value = (text or "").strip(INVISIBLE) or None
    return BadFile(where, cause, row=row, field=header.title(key), value=value)
