"""How a value is written. Scripts get it plain, and people get separators."""

import unicodedata
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import Literal

import polars as pl

Language = Literal["en", "zh"]

_COUNTED = ("quantity", "restricted", "traded", "frozen", "unsettled")
# Mostly yuan, and at times a unit NAV.
_MIXED = ("balance", "opening_balance", "book", "manager", "external", "amount")


def plain(rows: pl.DataFrame) -> pl.DataFrame:
    """Decimals, dates and moments as text. Unknown stays null."""
    return rows.with_columns(
        text.alias(name)
        for name, dtype in rows.schema.items()
        if (text := _plain(name, dtype)) is not None
    )


def _plain(name: str, dtype: pl.DataType) -> pl.Expr | None:
    column = pl.col(name)
    if isinstance(dtype, pl.Decimal) and name in _COUNTED:
        return column.cast(pl.String).str.replace(r"\.0+$", "")
    if isinstance(dtype, pl.Decimal) and dtype.scale > 4:
        return column.cast(pl.String).str.replace(r"(\.\d\d\d*?)0+$", "$1")
    if isinstance(dtype, pl.Decimal) and name in _MIXED:
        return column.cast(pl.String).str.replace(r"(\.\d\d)00$", "$1")
    if isinstance(dtype, pl.Datetime):
        return column.dt.strftime("%Y-%m-%d %H:%M")
    if isinstance(dtype, pl.Decimal | pl.Date | pl.Time):
        return column.cast(pl.String)
    return None


def for_people(rows: pl.DataFrame) -> list[list[str]]:
    amounts = [isinstance(dtype, pl.Decimal) for dtype in rows.dtypes]
    return [
        [
            shown(Decimal(value) if is_amount and value is not None else value)
            for value, is_amount in zip(row, amounts, strict=True)
        ]
        for row in plain(rows).iter_rows()
    ]


def shown(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case Decimal():
            return f"{value:,f}"
        case datetime():
            return f"{value:%Y-%m-%d %H:%M}"
        case _:
            return printable(str(value))


def printable(text: str) -> str:
    """A memo or a file name must not be able to move the cursor or recolour the terminal."""
    if text.isprintable():
        return text
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cf", "Cs") else c for c in text)


def in_language(rows: pl.DataFrame, language: Language) -> pl.DataFrame:
    """A sentence comes as a pair of columns, `what` and `what_zh`. A reader wants one."""
    twins = [name for name in rows.columns if name.endswith("_zh") and name[:-3] in rows.columns]
    if language == "zh":
        rows = rows.with_columns(
            pl.coalesce(pl.col(twin).replace("", None), twin[:-3]).alias(twin[:-3])
            for twin in twins
        )
    return rows.drop(twins)


def headings(rows: pl.DataFrame, labels: Mapping[str, str], language: Language) -> list[str]:
    return [labels.get(name, name) if language == "zh" else name for name in rows.columns]
