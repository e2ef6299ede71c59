"""Columns, and the row of a sheet that names them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

from settlement.feeds.tabular.cell import Cell, folded, tidy
from settlement.feeds.tabular.grid import MAX_COLUMNS, Sheet

# 万元 and 手 are not among these: a column in such a unit must not pass for one in yuan.
_UNIT = re.compile(r"[(\[](?:单位)?(?:元|人民币元?|股|张|份|股/张|cny|rmb|yuan)[)\]]$")
_TRANSLATION = re.compile(r"(?<=[\u4e00-\u9fff)])[(\[/]?[a-z][a-z./']{3,}[)\]]?$")
_TITLES: WeakKeyDictionary[Sheet, Sequence[tuple[int, Mapping[str, int]]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Column:
    key: str
    cell: Cell
    headers: str | Sequence[str] = ""
    """Its other names, split by spaces, the best first. The first is its Chinese label."""
    _: KW_ONLY
    optional: bool = False
    """The column may be absent, and its cells empty."""
    blank: bool = False
    """The column must be there, but a cell may be empty."""
    by_key: bool = True
    """The key is one of its names."""

    @cached_property
    def names(self) -> Sequence[str]:
        others = self.headers.split() if isinstance(self.headers, str) else self.headers
        return [self.key, *others] if self.by_key else others

    @property
    def label(self) -> str:
        return next((name for name in self.names if not name.isascii()), self.key)

    @cached_property
    def spellings(self) -> Sequence[str]:
        return [folded(name) for name in self.names]


@dataclass(frozen=True, eq=False)
class Header:
    sheet: Sheet
    index: int
    """Of its row in the sheet, from 0."""
    columns: Sequence[Column]
    places: Mapping[str, int]
    """Where each column that was found is."""

    @property
    def titles(self) -> Sequence[str]:
        return [tidy(cell) for cell in self.sheet.head[self.index]]

    @property
    def preamble(self) -> Sequence[str]:
        """Each row above the header, as one line."""
        rows = self.sheet.head[: self.index]
        return [" ".join(filter(None, map(tidy, row))) for row in rows]

    @property
    def lacking(self) -> Sequence[Column]:
        return [c for c in self.columns if not c.optional and c.key not in self.places]

    @property
    def unread(self) -> Sequence[str]:
        read = set(self.places.values())
        return [title for n, title in enumerate(self.titles) if title and n not in read]

    @property
    def width(self) -> int:
        """Up to its last title."""
        return max(n for n, title in enumerate(self.titles, 1) if title)

    def line(self, row: int) -> str:
        """A row below the header, as one line."""
        return " ".join(filter(None, map(tidy, self.sheet.texts(row))))

    def title(self, key: str) -> str:
        return self.titles[self.places[key]] if key in self.places else key

    def has(self, *keys: str) -> bool:
        return all(key in self.places for key in keys)


def find_header(sheet: Sheet, columns: Sequence[Column]) -> Header | None:
    """The first row that names the most of these columns, if one names two."""
    best: Header | None = None
    wanted = {name for column in columns for name in column.spellings}
    for index, titles in _titles(sheet):
        if wanted.isdisjoint(titles):
            continue
        places: dict[str, int] = {}
        for column in columns:
            found = (titles[name] for name in column.spellings if name in titles)
            if (place := next((n for n in found if n not in places.values()), None)) is not None:
                places[column.key] = place
        if len(places) > (len(best.places) if best else 1):
            best = Header(sheet, index, columns, places)
    return best


def _titles(sheet: Sheet) -> Sequence[tuple[int, Mapping[str, int]]]:
    """Each row's cells as names, worked out once for all the feeds that look."""
    if sheet not in _TITLES:
        _TITLES[sheet] = [(index, _names(row)) for index, row in enumerate(sheet.head)]
    return _TITLES[sheet]


def _names(row: Sequence[str]) -> Mapping[str, int]:
    words = [(n, cell) for n, cell in enumerate(row[:MAX_COLUMNS]) if 0 < len(cell) < 200]
    exact = {folded(cell): n for n, cell in reversed(words) if not cell[0].isdigit()}
    return {_UNIT.sub("", _TRANSLATION.sub("", name)): n for name, n in exact.items()} | exact
