"""Writing a DBF by column, a slice of rows at a time."""

import struct
import tomllib
from collections.abc import Callable, Mapping
from datetime import date
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Final, NamedTuple

import polars as pl

SLICE: Final = 50_000

Values = Mapping[str, pl.Expr | str | date]
"""By field. Text or a date is the same in every row. A field that is left out is blank."""


class Field(NamedTuple):
    name: str
    type: str
    width: int
    places: int = 0


@cache
def layouts() -> dict[str, list[Field]]:
    def field(text: str) -> Field:
        name, _, size = text.partition(":")
        width, point, places = size.partition(".")
        if size == "date":
            return Field(name, "D", 8)
        return Field(name, "N" if point else "C", int(width), int(places or 0))

    text = resources.files(__package__).joinpath("layouts.toml").read_text("utf-8")
    return {name: [*map(field, fields.split())] for name, fields in tomllib.loads(text).items()}


def write_dbf(path: Path, layout: str, rows: pl.DataFrame, values: Values, day: date) -> None:
    fields = layouts()[layout]
    if unknown := values.keys() - {field.name for field in fields}:
        raise KeyError(f"{layout} has no {', '.join(sorted(unknown))}")
    length = 1 + sum(field.width for field in fields)
    record = _record(fields, values)
    with path.open("wb") as file:
        file.write(_header(fields, rows.height, length, day))
        for part in rows.iter_slices(SLICE):
            content = record(part).str.join("").item().encode("gb18030")
            if len(content) != part.height * length:
                raise OverflowError(f"a value is too wide for its field in {path.name}")
            file.write(content)
        file.write(b"\x1a")


def prefixed(prefix: str, values: Values) -> Values:
    return {prefix + name: value for name, value in values.items()}


def as_day(column: str | pl.Expr) -> pl.Expr:
    day = (pl.col(column) if isinstance(column, str) else column).dt
    return day.year() * 10_000 + day.month().cast(pl.Int32) * 100 + day.day()


def _header(fields: list[Field], count: int, length: int, day: date) -> bytes:
    size = 32 * len(fields) + 33
    head = struct.pack("<4BIHH20x", 3, day.year - 1900, day.month, day.day, count, size, length)
    described = (
        struct.pack("<11sc4xBB14x", name.encode(), kind.encode(), width, places)
        for name, kind, width, places in fields
    )
    return head + b"".join(described) + b"\r"


def _record(fields: list[Field], values: Values) -> Callable[[pl.DataFrame], pl.Series]:
    """Neighbouring fields that are the same in every row are joined once, here."""
    varying: dict[str, pl.Expr] = {}
    cells: list[pl.Expr] = []
    fixed = " "
    for field in fields:
        value = values.get(field.name, "")
        if isinstance(value, pl.Expr):
            varying[field.name] = _text(field, value)
            cells += [pl.lit(fixed), _padded(field)]
            fixed = ""
        else:
            fixed += _fixed(field, value)
    whole = pl.concat_str(*cells, pl.lit(fixed))
    return lambda rows: rows.with_columns(**varying).select(whole).to_series()


def _fixed(field: Field, value: str | date) -> str:
    text = f"{value:%Y%m%d}" if isinstance(value, date) else value
    if field.type == "N":
        return (text or f"{0:.{field.places}f}").rjust(field.width)
    return text + " " * (field.width - len(text.encode("gb18030")))


def _text(field: Field, value: pl.Expr) -> pl.Expr:
    exact = value.cast(pl.Decimal(38, field.places)) if field.places else value
    return exact.cast(pl.String).fill_null("")


def _padded(field: Field) -> pl.Expr:
    text = pl.col(field.name).str
    if field.type == "N":
        return text.pad_start(field.width)
    # A Chinese character is three bytes here and two in the file.
    return text.pad_end(field.width - (text.len_bytes() - text.len_chars()) // 2)
