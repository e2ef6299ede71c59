"""A worksheet that is meant to be read and printed: blocks of text and tables, top to bottom."""

from collections.abc import Mapping, Sequence
from typing import Any, Final

import polars as pl
from rich.cells import cell_len

from desk.output.cells import Language, for_people, in_language
from desk.output.sheets import MOST_ROWS, number_format, write_cell
from desk.output.words import either, word, worded
from settlement.domain.errors import Refused

Style = Mapping[str, object]

WIDEST: Final = 44
_LINE_HEIGHT: Final = 15
_A4: Final = 9
_HEADING: Final[Style] = {"bold": True, "bg_color": "#E8ECF1", "bottom": 1}
_RULED: Final[Style] = {"bottom": 1, "bottom_color": "#D9DEE5", "valign": "vcenter"}
_GOOD: Final[Style] = {"bg_color": "#DFF0DF", "font_color": "#1B5E20"}
_WATCH: Final[Style] = {"bg_color": "#FFF3CD", "font_color": "#6B4E00"}
_BAD: Final[Style] = {"bg_color": "#FADBD8", "font_color": "#922B21"}
TONES: Final[Mapping[str, Style]] = {
    "agreed": _GOOD,
    **dict.fromkeys(["timing", "accepted", "proposed"], _WATCH),
    **dict.fromkeys(["breaks", "incomplete", "open", "reopened"], _BAD),
    **dict.fromkeys(["error", "report", "announce", "breach"], _BAD),
}
_COLOURED: Final = ("status", "state", "verdict", "trades", "securities", "cash")


class Printout:
    def __init__(self, book: Any, name: str, language: Language, footer: str) -> None:
        self.sheet = book.add_worksheet(name)
        self.row = 0
        self._book, self._language = book, language
        self._styles: dict[object, Any] = {}
        self._widths: dict[int, int] = {}
        self.sheet.hide_gridlines(2)
        self.sheet.set_paper(_A4)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        self.sheet.set_footer(f"&L{footer.replace('&', '&&')[:120]}&C&A&R&P / &N")

    def style(self, *parts: Style, **more: object) -> Any:
        settings = {key: value for part in (*parts, more) for key, value in part.items()}
        key = tuple(sorted(settings.items()))
        if key not in self._styles:
            self._styles[key] = self._book.add_format(settings)
        return self._styles[key]

    def line(self, text: str = "", *parts: Style, across: int = 0, **more: object) -> None:
        if across:
            self.sheet.merge_range(
                self.row, 0, self.row, across - 1, "", self.style(*parts, **more)
            )
        self.sheet.write_string(self.row, 0, text, self.style(*parts, **more))
        self.row += 1

    def whole(self, rows: pl.DataFrame, labels: Mapping[str, str], **options: Any) -> None:
        """The sheet is this one table, whose header stays in view and prints on each page."""
        width = self.table(rows, labels, **options)
        self.sheet.freeze_panes(1, 0)
        self.sheet.repeat_rows(0)
        if rows.height:
            self.sheet.autofilter(0, 0, rows.height, width - 1)
        else:
            self.line(either(self._language, "None.", "无。"), italic=True)

    def table(
        self,
        rows: pl.DataFrame,
        labels: Mapping[str, str],
        *,
        styles: Sequence[Style] = (),
    ) -> int:
        """`styles` has one for each row. Returns the number of columns."""
        if rows.height > MOST_ROWS:
            raise Refused(f"{rows.height:,} rows do not fit in a worksheet. Ask for one --fund.")
        rows = worded(in_language(rows, self._language), self._language)
        sample = for_people(rows.head(500))
        for x, column in enumerate(rows.iter_columns()):
            name = either(
                self._language, _english(column.name), labels.get(column.name, column.name)
            )
            longest = max((cell_len(line[x]) for line in sample), default=0)
            self.widen(x, max(cell_len(name) + 4, min(WIDEST, longest + 3)))
            side: Style = {"align": "right" if column.dtype.is_numeric() else "left", "indent": 1}
            self.sheet.write_string(self.row, x, name, self.style(_HEADING, side))
            shape = {**_RULED, **side, "num_format": _number_format(column)}
            self._column(x, column, {**shape, "text_wrap": longest + 3 > WIDEST}, styles)
        self._make_room(rows)
        self.row += rows.height + 1
        return rows.width

    def widen(self, x: int, width: int) -> None:
        self._widths[x] = max(width, self._widths.get(x, 0))
        self.sheet.set_column(x, x, self._widths[x])

    def _make_room(self, rows: pl.DataFrame) -> None:
        """Not every program makes a row taller for text that wraps."""
        # A Chinese character takes three bytes, and two columns.
        text = pl.col(pl.String).str
        widths = rows.select((text.len_chars() + text.len_bytes()) // 2)
        for n, width in enumerate(widths.max_horizontal() if widths.width else ()):
            if width and (lines := -(-width // (WIDEST - 6))) > 1:
                self.sheet.set_row(self.row + 1 + n, _LINE_HEIGHT * min(lines, 12))

    def _column(self, x: int, column: pl.Series, shape: Style, styles: Sequence[Style]) -> None:
        coloured = column.name in _COLOURED and column.dtype == pl.String
        tones = {word(key, self._language): tone for key, tone in TONES.items() if coloured}
        plain = self.style(shape)
        for n, value in enumerate(column):
            extra = [each for each in (styles and styles[n], tones.get(value)) if each]
            style = self.style(shape, *extra) if extra else plain
            if value is None:
                self.sheet.write_blank(self.row + 1 + n, x, None, style)
            write_cell(self.sheet, self.row + 1 + n, x, value, style)


def _number_format(column: pl.Series) -> str:
    """A unit NAV is read to its fourth decimal, zero or not."""
    return "0.0000" if column.name.endswith("unit_nav") else number_format(column.dtype)


def _english(key: str) -> str:
    return key.replace("_", " ").capitalize()
