"""A DBF's header, and the checks that the records behind it are all there."""

import struct
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Final

import polars as pl

from settlement.domain.errors import BadFile
from settlement.domain.frames import Columns
from settlement.feeds.dbf.records import ASK_AGAIN, Records
from settlement.feeds.dbf.values import Field
from settlement.feeds.registry import Incoming

SLICE_ROWS: Final = 65_536

_MOST_THREADS: Final = 4
_VERSIONS: Final = b"\x03\x04\x05\x30\x31\x32\x43\x63\x83\x8b\xcb\xf5\xfb"
_BLOCK: Final = 32  # the header's first part, and each field's description
_END_OF_FIELDS: Final = b"\r\0"
_END_OF_FILE: Final = b"\x1a\0\r\n "
_PRINTED_TYPES: Final = "CNFDL"


@dataclass(frozen=True, eq=False)
class Dbf:
    path: str
    fields: Mapping[str, Field]
    """By name, in upper case."""
    count: int
    """How many records the header promises, deleted ones included."""
    record_width: int
    widths: int
    """What the fields and the deletion flag add up to."""
    body: memoryview

    def has(self, *names: str) -> bool:
        return all(name in self.fields for name in names)

    def read(
        self,
        columns: Columns,
        *,
        deleted: bool = False,
        blank: Collection[str] = (),
        then: Callable[[pl.DataFrame], pl.DataFrame] = lambda records: records,
    ) -> pl.DataFrame:
        """`row`, counted from 1, and these fields as String, Date or Decimal.

        A field that is absent or blank is null, and so is a number written as one of `blank`.
        With `deleted`, records flagged as deleted are kept, and a column of that name tells them.
        Each slice goes through `then` as it is read, so that all the fields are never held at once.
        """
        self._check_whole()
        self._check_types(columns)

        def one_slice(first: int) -> pl.DataFrame:
            last, width = min(first + SLICE_ROWS, self.count), self.record_width
            content = self.body[first * width : last * width]
            records = Records(self.path, content, width, first, blank)
            return then(records.frame(self.fields, columns, deleted))

        if self.count <= SLICE_ROWS:
            return one_slice(0)
        with ThreadPoolExecutor(min(_MOST_THREADS, pl.thread_pool_size())) as threads:
            slices = threads.map(one_slice, range(0, self.count, SLICE_ROWS))
            return pl.concat(slices, rechunk=False)

    def _check_whole(self) -> None:
        if self.widths != self.record_width:
            raise BadFile(
                self.path,
                f"has a damaged header: it gives records of {self.record_width} bytes, "
                f"but its fields take {self.widths}",
            )
        whole = len(self.body) // self.record_width
        if whole < self.count:
            raise BadFile(
                self.path,
                f"is cut short: its header promises {self.count:,} records, and it holds {whole:,}",
                advice=ASK_AGAIN,
            )
        rest = self.body[self.count * self.record_width :]
        if len(rest) > 1 and (whole > self.count or bytes(rest).strip(_END_OF_FILE)):
            raise BadFile(
                self.path,
                f"is still being written, or damaged: {len(rest):,} bytes follow "
                f"the {self.count:,} records that its header promises",
                advice=ASK_AGAIN,
            )

    def _check_types(self, columns: Columns) -> None:
        for name in columns:
            if name in self.fields and self.fields[name].type not in _PRINTED_TYPES:
                raise BadFile(
                    self.path,
                    "is a binary or memo type, which settle does not read",
                    field=name,
                    value=self.fields[name].type,
                    advice="Use the file as it was sent, not a copy saved by another program.",
                )


def open_dbf(file: Incoming) -> Dbf | None:
    """The file as a table, or None if it does not begin with a whole DBF header."""
    content = memoryview(file.content)
    if len(content) <= _BLOCK or content[0] not in _VERSIONS:
        return None
    count, header_width, record_width = struct.unpack_from("<IHH", content, 4)
    if not _BLOCK < header_width <= len(content):
        return None
    fields = list(_fields(bytes(content[:header_width])))
    return Dbf(
        file.path,
        {field.name: field for field in fields},
        count,
        record_width,
        1 + sum(field.width for field in fields),
        content[header_width:],
    )


def _fields(header: bytes) -> Iterator[Field]:
    start = 1
    for at in range(_BLOCK, len(header) - _BLOCK + 1, _BLOCK):
        if header[at] in _END_OF_FIELDS:
            return
        name, kind, width = struct.unpack_from("<11sc4xB", header, at)
        name = name.partition(b"\0")[0].decode("gb18030", "replace").strip().upper()
        yield Field(name, kind.decode("latin-1").upper(), start, width)
        start += width
