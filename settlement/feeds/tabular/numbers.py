"""Numbers as people and spreadsheets write them, exactly or not at all."""

import re
from decimal import Decimal
from functools import partial

import polars as pl

from settlement.domain import money
from settlement.feeds.tabular.cell import Cell, unwrapped_all

_LARGEST = 10**15
_YUAN = re.compile(r"^(?:¥|RMB|CNY|人民币)|(?:¥|元|RMB|CNY)$", re.I)
_GROUPED = r"[1-9][0-9]{0,2}(?:[,' ][0-9]{3})+"
_DIGITS = re.compile(rf"(?:{_GROUPED}|[0-9]+)(?:\.[0-9]*)?|\.[0-9]+|[0-9.]+[eE]-[0-9]{{1,2}}")
_POINT_OR_THOUSANDS = r"^[^0-9.,]*[1-9][0-9]{0,2}\.[0-9]{3}[^0-9.,]*$"
_SURELY_THREE_DECIMALS = r"(?:^[^0-9]*0|[0-9]{4}|,[0-9]{3})\.[0-9]{3}[^0-9]*$"
_DECIMAL_COMMA = r"[0-9],(?:[0-9]{1,2}|[0-9]{4,})[^0-9.,]*$"
_DECIMAL_POINT = r"\.(?:[0-9]{1,2}|[0-9]{4,})[^0-9.,]*$"


def number(dtype: pl.Decimal, *, doubtful: bool = False) -> Cell:
    """`doubtful` is for columns where three decimals are rare, so that 1.000 may be a thousand."""
    quick = (partial(_plain, dtype), partial(_dressed, dtype))
    return Cell(dtype, partial(_parse, dtype.scale), quick, doubt=_doubt if doubtful else None)


def with_points(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """A table that writes 1.234,56 throughout, rewritten as 1,234.56."""
    sample = pl.concat([pl.Series(dtype=pl.String), *(rows[key].head(1000) for key in keys)])
    if not sample.str.contains(_DECIMAL_COMMA).any() or sample.str.contains(_DECIMAL_POINT).any():
        return rows
    return rows.with_columns(pl.col(keys).str.replace_many([",", "."], [".", ","]))


def _plain(dtype: pl.Decimal, text: pl.Expr) -> pl.Expr:
    exact = text.str.contains(rf"^-?(?:0|[1-9][0-9]{{0,14}})(?:\.[0-9]{{1,{dtype.scale}}})?$")
    return pl.when(exact).then(text.cast(dtype, strict=False))


def _dressed(dtype: pl.Decimal, text: pl.Expr) -> pl.Expr:
    """With padding, thousands commas or spare zeros."""
    text = unwrapped_all(text)
    sound = text.str.contains(r"^-?(?:[1-9][0-9]{0,2}(?:,[0-9]{3})+|0|[1-9][0-9]*)(?:\.[0-9]+)?$")
    digits = text.str.replace_all(",", "", literal=True)
    small = digits.str.contains(r"^-?[0-9]{1,15}(?:\.|$)")
    return pl.when(sound & small).then(money.parsed(digits, dtype))


def _doubt(texts: pl.Series) -> tuple[pl.Series, str]:
    doubtful = texts.str.contains(_POINT_OR_THOUSANDS)
    if doubtful.any() and texts.str.contains(_SURELY_THREE_DECIMALS).any():
        doubtful &= False
    return doubtful, "is ambiguous: the point may mark decimals or thousands"


def _parse(places: int, text: str) -> Decimal:
    negative, digits = _signed(text)
    if found := re.fullmatch(r"[0-9]+(?:\.([0-9]*))?[eE]\+?([0-9]{1,3})", digits):
        if len(found[1] or "") - int(found[2]) < 2:
            raise ValueError("is in scientific notation, so digits may be lost")
        digits = f"{Decimal(digits):f}"
    if re.fullmatch(r"[0-9,.]*[*#xX]{2}[*#xyzXYZ0-9,.]*", digits):
        raise ValueError("is masked, where the figure itself is needed")
    if re.fullmatch(r"0[0-9]{2}(?:\.[0-9]+)?", text):
        raise ValueError("looks like the end of a number that was split at its comma")
    if not _DIGITS.fullmatch(digits) or digits.count(".") > 1 or digits.lower().startswith(".e"):
        raise ValueError("is not a number")
    value = Decimal(re.sub("[,' ]", "", digits))
    if value >= _LARGEST:
        raise ValueError("is too large to be true")
    nearest = money.half_up(value, places)
    if nearest != value and not _is_float_noise(value, nearest, places):
        raise ValueError(
            "has a fraction of a fen" if places == 2 else f"has more than {places} decimals"
        )
    return -nearest if negative else nearest


def _signed(text: str) -> tuple[bool, str]:
    text = _bare(text.replace("−", "-").replace("–", "-"))
    if text.startswith("(") and text.endswith(")"):
        return True, _bare(text[1:-1])
    if text.startswith(("-", "+")):
        return text[0] == "-", _bare(text[1:])
    return text.endswith("-"), _bare(text.removesuffix("-"))


def _bare(text: str) -> str:
    return _YUAN.sub("", text.strip()).strip()


def _is_float_noise(value: Decimal, nearest: Decimal, places: int) -> bool:
    """0.30000000000000004 is a spreadsheet's 0.30; 0.305 is somebody's own figure."""
    error = abs(value - nearest)
    in_last_digits = len(value.as_tuple().digits) >= 16 and error <= value.scaleb(-15)
    return in_last_digits or error < Decimal(1).scaleb(-min(places + 4, 8))
