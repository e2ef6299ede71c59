"""A slice of records as a matrix of bytes, and its fields as typed columns.

Most fields of a CSDC file are the same in every record, and are read once. Plain text and plain
numbers are read a column at a time. Whatever is left is read once for each distinct value.
"""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Final

import polars as pl

from settlement.domain.errors import BadFile
from settlement.domain.frames import Columns
from settlement.feeds.dbf import arrays, digits, values
from settlement.feeds.dbf.values import Field

if TYPE_CHECKING:
    from settlement.feeds.dbf.arrays import Array

DataType = pl.DataType | type[pl.DataType]

ASK_AGAIN: Final = "Wait until it has arrived whole, or ask for it again."

_SPACE: Final = ord(" ")
_LAST_ASCII: Final = 127
_DELETED: Final = ord("*")
# A program that appends to a file can leave the old end mark as the next record's flag.
_FLAGS: Final = b" *\0\x1a"


class Records:
    def __init__(
        self, path: str, content: memoryview, width: int, skipped: int, blank: Collection[str]
    ) -> None:
        import numpy as np

        self._path, self._blank = path, blank
        self._bytes: Array = np.frombuffer(content, np.uint8).reshape(-1, width)
        self._rows: Array = np.arange(skipped + 1, skipped + 1 + len(self._bytes), dtype=np.int64)

    def frame(self, fields: Mapping[str, Field], columns: Columns, deleted: bool) -> pl.DataFrame:
        flagged = self._flags() == _DELETED
        if not deleted and flagged.any():
            self._bytes, self._rows = self._bytes[~flagged], self._rows[~flagged]
        frame = pl.DataFrame({"row": self._rows} | ({"deleted": flagged} if deleted else {}))
        if frame.is_empty():
            return pl.DataFrame(schema={**frame.schema, **columns})
        least, most = self._bytes.min(axis=0), self._bytes.max(axis=0)
        return frame.with_columns(
            self._column(fields.get(name), dtype, least, most).alias(name)
            for name, dtype in columns.items()
        )

    def _flags(self) -> "Array":
        import numpy as np

        flags = self._bytes[:, 0].copy()
        if (flags == _SPACE).all():
            return flags
        if len(strange := np.flatnonzero(~np.isin(flags, list(_FLAGS)))):
            raise BadFile(
                self._path,
                "is not how a record begins: the file is damaged",
                row=int(self._rows[strange[0]]),
                value=values.text(self._bytes[strange[0], :20].tobytes()),
            )
        if len(unwritten := np.flatnonzero(~self._bytes.any(axis=1))):
            raise BadFile(
                self._path,
                "is all zero bytes: the file is half written",
                row=int(self._rows[unwritten[0]]),
                advice=ASK_AGAIN,
            )
        return flags

    def _column(
        self, field: Field | None, dtype: DataType, least: "Array", most: "Array"
    ) -> pl.Expr | pl.Series:
        """`least` and `most` bound each byte of a record, over the slice."""
        if field is None:
            return pl.lit(None, dtype)
        span = _without_margins(field, least, most)
        cells, least, most = self._bytes[:, span], least[span], most[span]
        if (least == most).all():
            cell = cells[0].tobytes()
            return pl.lit(self._value(field, cell, int(self._rows[0]), dtype), dtype)
        cells = arrays.packed(cells)
        if isinstance(dtype, pl.Decimal):
            return self._numbers(field, cells, dtype)
        if dtype == pl.Date or most.max() > _LAST_ASCII:
            return self._by_distinct(field, cells, self._rows, dtype)
        if min(least[0], least[-1]) > _SPACE:
            return arrays.ascii_text(cells)
        return arrays.ascii_text(cells).str.strip_chars(" \0").replace("", None)

    def _numbers(self, field: Field, cells: "Array", dtype: pl.Decimal) -> pl.Series:
        units, plain, blank = digits.numbers(cells.T.copy(), dtype.scale)
        numbers = arrays.decimals(units, plain, dtype)
        if len(odd := (~plain & ~blank).nonzero()[0]):
            found = self._by_distinct(field, cells[odd], self._rows[odd], dtype)
            return numbers.scatter(odd, found)
        return numbers

    def _by_distinct(
        self, field: Field, cells: "Array", rows: "Array", dtype: DataType
    ) -> pl.Series:
        raw = arrays.binary(cells)
        firsts = raw.arg_unique()
        distinct = raw.gather(firsts)
        meanings = [
            self._value(field, cell, int(rows[at]), dtype)
            for at, cell in zip(firsts, distinct, strict=True)
        ]
        return raw.replace_strict(distinct, pl.Series(meanings, dtype=dtype), return_dtype=dtype)

    def _value(self, field: Field, cell: bytes, row: int, dtype: DataType) -> object:
        written = values.text(cell)
        if written is None or dtype == pl.String:
            return written
        try:
            if isinstance(dtype, pl.Decimal):
                return None if written in self._blank else values.number(written, dtype.scale)
            return values.day(written)
        except ValueError as why:
            raise BadFile(self._path, str(why), row=row, field=field.name, value=written) from None


def _without_margins(field: Field, least: "Array", most: "Array") -> slice:
    """The field, less the bytes at either end that are spaces in every record."""
    span = slice(field.start, field.start + field.width)
    used = field.start + ((least[span] != _SPACE) | (most[span] != _SPACE)).nonzero()[0]
    return slice(used[0], used[-1] + 1) if len(used) else slice(0)
