"""A slice of records as a matrix of bytes, and its fields as typed columns."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, Final

import polars as pl

from settlement.domain import money
from settlement.domain.errors import BadFile
from settlement.domain.frames import Columns
from settlement.feeds.dbf import values
from settlement.feeds.dbf.table import Field

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Bytes = NDArray[np.uint8]

DataType = pl.DataType | type[pl.DataType]

_DELETED: Final = ord("*")
# A program that appends to a file can leave the old end mark as the next record's flag.
_FLAGS: Final = b" *\0\x1a"


class Records:
    def __init__(self, path: str, content: memoryview, width: int, skipped: int) -> None:
        import numpy as np

        self._path = path
        self._bytes: Bytes = np.frombuffer(content, np.uint8).reshape(-1, width)
        self._rows = np.arange(skipped + 1, skipped + 1 + len(self._bytes))
        self._flags = self._bytes[:, 0].copy()

    def frame(
        self,
        fields: Mapping[str, Field],
        columns: Columns,
        *,
        deleted: bool,
        blank: Collection[str],
    ) -> pl.DataFrame:
        self._check_flags()
        flagged = self._flags == _DELETED
        if not deleted and flagged.any():
            self._bytes, self._rows = self._bytes[~flagged], self._rows[~flagged]
        frame = pl.DataFrame({"row": self._rows}, schema={"row": pl.Int64})
        if deleted:
            frame = frame.with_columns(pl.Series("deleted", flagged))
        if frame.is_empty():
            return frame.with_columns(pl.lit(None, t).alias(name) for name, t in columns.items())
        varies = self._bytes.min(axis=0) != self._bytes.max(axis=0)
        return frame.with_columns(
            self._column(fields.get(name), dtype, varies, blank).alias(name)
            for name, dtype in columns.items()
        )

    def _check_flags(self) -> None:
        import numpy as np

        for at in np.flatnonzero(~np.isin(self._flags, list(_FLAGS)))[:1]:
            raise BadFile(
                self._path,
                "is not how a record begins: the file is damaged",
                row=int(self._rows[at]),
                value=values.text(self._bytes[at, :20].tobytes()),
            )
        unflagged = np.flatnonzero(self._flags == 0)
        for at in unflagged[~self._bytes[unflagged].any(axis=1)][:1]:
            raise BadFile(
                self._path,
                "is all zero bytes: the file is half written",
                row=int(self._rows[at]),
                advice="Wait until it has arrived whole, or ask for it again.",
            )

    def _column(
        self, field: Field | None, dtype: DataType, varies: Any, blank: Collection[str]
    ) -> pl.Expr | pl.Series:
        if field is None:
            return pl.lit(None, dtype)
        span = slice(field.start, field.start + field.width)
        cells = self._bytes[:, span]
        if not varies[span].any():
            return pl.lit(self._value(field, cells[0].tobytes(), 0, dtype, blank), dtype)
        raw = _binary(cells)
        if dtype == pl.Date or cells.max() > 127:
            return self._by_distinct(field, raw, dtype, blank)
        text = raw.cast(pl.String).str.strip_chars(" \0").replace("", None)
        if not isinstance(dtype, pl.Decimal):
            return text
        numbers = pl.select(money.parsed(pl.lit(text), dtype)).to_series()
        if numbers.null_count() > text.null_count():
            return self._by_distinct(field, raw, dtype, blank)
        return numbers

    def _by_distinct(
        self, field: Field, raw: pl.Series, dtype: DataType, blank: Collection[str]
    ) -> pl.Series:
        firsts = raw.arg_unique()
        distinct = raw.gather(firsts)
        meanings = [
            self._value(field, cell, at, dtype, blank)
            for at, cell in zip(firsts, distinct, strict=True)
        ]
        return raw.replace_strict(distinct, pl.Series(meanings, dtype=dtype), return_dtype=dtype)

    def _value(
        self, field: Field, cell: bytes, at: int, dtype: DataType, blank: Collection[str]
    ) -> object:
        written = values.text(cell)
        if written is None or dtype == pl.String:
            return written
        try:
            if isinstance(dtype, pl.Decimal):
                return None if written in blank else values.number(written, dtype.scale)
            return values.day(written)
        except ValueError as error:
            row = int(self._rows[at])
            raise BadFile(
                self._path, str(error), row=row, field=field.name, value=written
            ) from None


def _binary(cells: "Bytes") -> pl.Series:
    import numpy as np
    import pyarrow as pa

    buffer = pa.py_buffer(np.ascontiguousarray(cells))
    return pl.Series(pa.Array.from_buffers(pa.binary(cells.shape[1]), len(cells), [None, buffer]))
