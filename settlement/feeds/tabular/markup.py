"""An "Excel file" that is really HTML, or Excel 2003's XML. This parser defines no entities."""

import re
from html.parser import HTMLParser

from settlement.domain.errors import BadFile
from settlement.feeds.tabular.encoding import decoded, opening
from settlement.feeds.tabular.grid import (
    MAX_COLUMNS,
    MAX_MARKUP_BYTES,
    Sheet,
    check_size,
    sheet_of,
    too_large,
)

Attributes = list[tuple[str, str | None]]


def is_markup(content: bytes) -> bool:
    return re.match(r"\s*<[!?a-zA-Z]", opening(content, 4096)) is not None


def markup(path: str, content: bytes) -> list[Sheet]:
    if not re.search(r"<(?:ss:)?table[\s>]", opening(content, 1 << 18), re.I):
        return []
    if len(content) > MAX_MARKUP_BYTES:
        raise too_large(path, MAX_MARKUP_BYTES, "bytes of HTML or XML")
    text = decoded(path, content)
    if re.search("<!ENTITY", text, re.I):
        raise BadFile(path, "declares XML entities, and those are never expanded")
    tables = _Tables(path)
    try:
        tables.feed(text)
    except AssertionError:  # the parser's way of meeting a section that it does not know
        raise BadFile(path, "is not well-formed HTML or XML") from None
    if tables.depth > 0:
        raise BadFile(path, "ends inside a table, so it is cut short")
    return [sheet_of(path, name, rows) for name, rows in tables.sheets if rows]


class _Tables(HTMLParser):
    """All the tables of a page make one sheet: a title is often a table of its own."""

    def __init__(self, path: str) -> None:
        super().__init__()
        self.path = path
        self.sheets: list[tuple[str | None, list[list[str]]]] = [(None, [])]
        self.depth = 0
        self._row: list[str] = []
        self._width = 1
        self._cell: int | None = None
        self._silent = False
        self._spanned: dict[int, int] = {}
        """For a column, the last row that a cell above reaches down to."""

    def handle_starttag(self, tag: str, attrs: Attributes) -> None:
        tag = tag.removeprefix("ss:")
        given = {name.removeprefix("ss:"): value or "" for name, value in attrs}
        if tag == "worksheet":
            self.sheets.append((given.get("name"), []))
        elif tag == "table":
            self.depth += 1
            self._spanned.clear()
        elif tag in ("tr", "row"):
            self._row, self._cell = [], None
            self.sheets[-1][1].append(self._row)
            check_size(self.path, len(self.sheets[-1][1]), self._width)
        elif tag in ("td", "th", "cell"):
            self._open_cell(given)
        elif tag == "br":
            self.handle_data(" ")
        self._silent |= tag in ("style", "script", "comment")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.removeprefix("ss:")
        self.depth -= tag == "table"
        self._silent &= tag not in ("style", "script", "comment")
        if tag in ("td", "th", "cell", "tr", "row", "table"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._cell is not None and not self._silent:
            self._row[self._cell] += data

    def unknown_decl(self, data: str) -> None:
        if data.startswith("CDATA["):
            self.handle_data(data.removeprefix("CDATA["))

    def _open_cell(self, given: dict[str, str]) -> None:
        def count(name: str, default: int) -> int:
            found = re.fullmatch(r"[0-9]{1,6}", given.get(name, "").strip())
            return int(found[0]) if found else default

        row = len(self.sheets[-1][1])
        place = max(len(self._row), count("index", 0) - 1)
        while self._spanned.get(place, -1) >= row:
            place += 1
        end = place + min(max(1, count("colspan", 1) + count("mergeacross", 0)), MAX_COLUMNS // 2)
        self._width = max(self._width, end)
        check_size(self.path, row, self._width)
        self._spanned |= dict.fromkeys(range(place, end), row + count("rowspan", 1) - 1)
        self._row += [""] * (end - len(self._row))
        self._cell = place
