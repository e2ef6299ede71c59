"""A data file: the fields that it names, and its fixed-width records as typed columns."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Final

import polars as pl

from settlement.domain.errors import BadFile
from settlement.domain.frames import Columns
from settlement.feeds.dbf import values
from settlement.feeds.registrar.envelope import Envelope, Field, dictionary, masked

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

KNOWN_TYPES: Final = ("03", "04", "05", "06", "07")
"""Those whose fields are all in the dictionary. Other files are only counted."""

_SLICE: Final = 1 << 24
_LF: Final = ord("\n")
_CR: Final = ord("\r")


class DataFile:
    def __init__(self, path: str, content: bytes) -> None:
        self.path = path
        self.envelope = head = Envelope(path, content)
        head.item("batch")
        self.file_type = head.item("file type").upper()
        if not re.fullmatch(r"[0-9A-Z]{2}", self.file_type):
            raise head.fault("file type", self.file_type, "is not a file type, such as 04")
        head.item("sender")
        head.item("recipient")
        self.fields = self._fields(head.count("field count"))
        self.count = head.count("record count")
        self._starts = self._record_starts()

    def has(self, name: str) -> bool:
        return name.lower() in self.fields

    def read(self, columns: Columns, needed: Sequence[str]) -> pl.DataFrame:
        """`row`, and these fields alone. One that is blank, or not in the file, is null."""
        if self.count and (lacking := [name for name in needed if not self.has(name)]):
            cause = f"lacks {', '.join(lacking)}, without which a {self.file_type} file is no use"
            raise BadFile(self.path, cause)
        rows = pl.select(row=pl.int_range(1, self.count + 1, dtype=pl.Int64))
        return rows.with_columns(
            self._column(name, dtype).alias(name)
            if self.count and self.has(name)
            else pl.lit(None, dtype).alias(name)
            for name, dtype in columns.items()
        )

    def refuse(self, rows: pl.DataFrame, wrong: pl.Expr, field: str, cause: str) -> None:
        """Stop at the first row where this holds."""
        if row := rows.select(pl.col("row").filter(wrong).min()).item():
            cell = self._cells(field, row - 1, row)[0].tobytes() if self.has(field) else b""
            written = values.text(cell)
            raise BadFile(self.path, cause, row=row, field=field, value=written and masked(written))

    def _fields(self, count: int) -> Mapping[str, Field]:
        head = self.envelope
        known = dictionary(head.version)
        fields: dict[str, Field] = {}
        for _ in range(count):
            name = head.item("field name")
            if name.isdigit():
                raise BadFile(self.path, f"names {len(fields)} fields, but its count is {count}")
            if name.lower() not in known and self.file_type in KNOWN_TYPES:
                cause = f"is not a field of version {head.version}, so its width is unknown"
                raise BadFile(self.path, cause, value=masked(name))
            if name.lower() in fields:
                raise BadFile(self.path, "is named twice among the fields", value=masked(name))
            fields[name.lower()] = known.get(name.lower(), Field(name, 0, 0))
        return fields

    def _record_starts(self) -> "NDArray[np.intp]":
        import numpy as np

        head = self.envelope
        content = np.frombuffer(head.content, np.uint8)
        # From the header's own last line end. No byte of a GB18030 character is one.
        ends = np.concatenate(
            [
                at + np.flatnonzero(content[at : min(at + _SLICE, head.end)] == _LF)
                for at in range(head.at - 1, head.end, _SLICE)
            ]
        )
        if len(ends) - 1 != self.count:
            cause = f"has {len(ends) - 1:,} records, but its record count is {self.count:,}"
            raise BadFile(self.path, cause)
        if self.file_type in KNOWN_TYPES:
            width = sum(field.width for field in self.fields.values())
            lengths = np.diff(ends) - 1 - (content[ends[1:] - 1] == _CR)
            for at in np.flatnonzero(lengths != width)[:1]:
                cause = (
                    f"has the wrong record length: {lengths[at]} bytes, where its fields take "
                    f"{width} in version {head.version}"
                )
                raise BadFile(self.path, cause, row=int(at) + 1)
        return ends[:-1] + 1

    def _cells(self, name: str, first: int = 0, last: int | None = None) -> "NDArray[np.uint8]":
        import numpy as np

        before = list(self.fields.values())[: list(self.fields).index(name.lower())]
        offset = sum(field.width for field in before)
        content = np.frombuffer(self.envelope.content, np.uint8)
        windows = np.lib.stride_tricks.sliding_window_view(content, self.fields[name.lower()].width)
        cells: NDArray[np.uint8] = windows[self._starts[first:last] + offset]
        return cells

    def _column(self, name: str, dtype: pl.DataType | type[pl.DataType]) -> pl.Series:
        text = pl.col("text")
        rows = self._text(name).to_frame("text").with_row_index("row", 1)
        if isinstance(dtype, pl.Decimal):
            self.refuse(rows, ~text.str.contains("^[0-9]+$"), name, "is not a number")
            point = Decimal(1).scaleb(-self.fields[name.lower()].decimals)
            return rows.select(text.cast(pl.Int64).cast(dtype) * pl.lit(point, dtype)).to_series()
        if dtype == pl.Date:
            days = {}
            for written in rows["text"].drop_nulls().unique(maintain_order=True):
                try:
                    days[written] = values.day(written)
                except ValueError as error:
                    self.refuse(rows, text == written, name, str(error))
            return rows["text"].replace_strict(days, default=None, return_dtype=pl.Date)
        return rows["text"]

    def _text(self, name: str) -> pl.Series:
        import pyarrow as pa

        cells = self._cells(name)
        if cells.max() > 127:
            odd = pl.DataFrame({"odd": (cells > 127).any(axis=1)}).with_row_index("row", 1)
            self.refuse(odd, pl.col("odd"), name, "has other characters than letters and digits")
        fixed = pa.binary(cells.shape[1])
        raw = pl.Series(pa.Array.from_buffers(fixed, len(cells), [None, pa.py_buffer(cells)]))
        return raw.cast(pl.String).str.strip_chars(" \0").replace("", None)
