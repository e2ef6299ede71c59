"""What a column's cells mean."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Final

import polars as pl

from settlement.feeds.registry import Incoming

INVISIBLE: Final = " \t\r\n\xa0\u3000\u200b\u200e\u200f\u202a\u202c\u202d\ufeff"
_EMPTY = re.compile(r"[-—–/]*|null|none|nan|nat|n/a|<na>", re.I)


@dataclass(frozen=True, eq=False)
class Cell:
    dtype: pl.DataType | type[pl.DataType]
    parse: Callable[[str], Any]
    """Asked once for each distinct text. Its ValueError ends the sentence "'1O0' …"."""
    quick: tuple[Callable[[pl.Expr], pl.Expr], ...] = ()
    """Columnar ways to the same value for common forms, tried first. Null passes a cell on."""
    known: Callable[[Incoming], Mapping[str, Any]] | None = None
    """Spellings that the terms settle, such as a fund's name."""
    verbatim: bool = False
    """Keep full-width characters and dashes, as a name or a memo must."""
    doubt: Callable[[pl.Series], tuple[pl.Series, str]] | None = None
    """Which texts can be read in two ways, and why. The first quick way must take none of them."""


def unwrapped(text: str) -> str:
    """Without the padding and the marks with which exports make Excel keep a cell as text."""
    text = text.strip(INVISIBLE)
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1].strip(INVISIBLE)
    return text


def unwrapped_all(texts: pl.Expr) -> pl.Expr:
    return texts.str.strip_chars(INVISIBLE).str.replace('^="(.*)"$', "${1}")


def tidy(text: str) -> str:
    """Half-width and unwrapped; empty where the cell only says that it is empty."""
    text = unicodedata.normalize("NFKC", unwrapped(text)).lstrip("'`").strip()
    return "" if _EMPTY.fullmatch(text) else text


def ungrouped(text: str) -> str:
    """A code or a date that a spreadsheet took for a number, and wrote with thousands."""
    grouped = re.fullmatch(r"[1-9][0-9]{0,2}(?:(?:,[0-9]{3})+|(?:[. ][0-9]{3}){2,})", text)
    return re.sub("[,. ]", "", text) if grouped else text


def folded(text: str) -> str:
    """A word whatever its case, width and spacing."""
    return re.sub(r"[\s_*:\-\u200b\ufeff]", "", tidy(text).casefold())
