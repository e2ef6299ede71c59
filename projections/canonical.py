"""Rows as canonical text, for digests and comparisons. Parquet's bytes differ from run to run."""

import hashlib
import json

import polars as pl

_NTH = "__nth"
_LINE = "__line"


def lines(rows: pl.DataFrame) -> pl.Series:
    """A line a row, with the columns in the order of their names. Each cell gives its length."""
    if rows.is_empty():
        return pl.Series(_LINE, [], pl.String)
    texts = (_text(name, dtype) for name, dtype in sorted(rows.schema.items()))
    cells = [pl.format("{}:{}", text.str.len_bytes(), text).fill_null("-") for text in texts]
    return rows.select(pl.concat_str(cells, separator="|").alias(_LINE)).to_series()


def digest_of_rows(rows: pl.DataFrame) -> str:
    """The same for the same rows in any order."""
    text = "\n".join([",".join(sorted(rows.columns)), *lines(rows).sort()])
    return hashlib.sha256(text.encode()).hexdigest()


def digest_of_json(stored: bytes) -> str:
    return hashlib.sha256(json.dumps(json.loads(stored), sort_keys=True).encode()).hexdigest()


def only_in(rows: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    """The rows that the other lacks, on the columns that both have. Equal rows count one by one."""
    if rows.is_empty() or rows.equals(other):
        return rows.clear()
    shared = [name for name in rows.columns if name in other.columns]

    def numbered(side: pl.DataFrame) -> pl.DataFrame:
        return side.with_columns(lines(side.select(shared))).with_columns(
            pl.int_range(pl.len()).over(_LINE).alias(_NTH)
        )

    theirs = numbered(other).select(_LINE, _NTH)
    unmatched = numbered(rows).join(theirs, on=[_LINE, _NTH], how="anti", maintain_order="left")
    return unmatched.drop(_LINE, _NTH)


def _text(name: str, dtype: pl.DataType) -> pl.Expr:
    column = pl.col(name)
    if isinstance(dtype, pl.Datetime):
        return column.dt.strftime("%Y-%m-%d %H:%M:%S%.6f")
    if isinstance(dtype, pl.Decimal) and dtype.scale:
        return column.cast(pl.String).str.strip_chars_end("0").str.strip_chars_end(".")
    if dtype.is_nested():
        return pl.struct(column).struct.json_encode()
    return column.cast(pl.String)
