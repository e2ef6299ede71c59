"""From NumPy's bytes and integers to Polars columns, through Arrow's buffers and with no loop."""

from typing import TYPE_CHECKING, Any

import polars as pl

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[Any]


def packed(cells: "Array") -> "Array":
    """The cells of one field, copied next to each other a whole cell at a time."""
    copy: Array = cells.view(f"V{cells.shape[1]}").copy().view("u1")
    return copy


def binary(cells: "Array") -> pl.Series:
    import pyarrow as pa

    buffers = [None, pa.py_buffer(cells)]
    return pl.Series(pa.Array.from_buffers(pa.binary(cells.shape[1]), len(cells), buffers))


def ascii_text(cells: "Array") -> pl.Series:
    import numpy as np
    import pyarrow as pa

    offsets = np.arange(0, cells.size + 1, cells.shape[1], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(cells)]
    return pl.Series(pa.Array.from_buffers(pa.string(), len(cells), buffers))


def decimals(units: "Array", known: "Array", dtype: pl.Decimal) -> pl.Series:
    import numpy as np
    import pyarrow as pa

    halves = np.empty((len(units), 2), "<i8")  # Arrow's decimals are 128 bits wide
    halves[:, 0], halves[:, 1] = units, units >> 63
    validity = None if known.all() else pa.py_buffer(np.packbits(known, bitorder="little"))
    arrow_type = pa.decimal128(dtype.precision, dtype.scale)
    return pl.Series(
        pa.Array.from_buffers(arrow_type, len(units), [validity, pa.py_buffer(halves)])
    )
