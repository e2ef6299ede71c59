"""Files to start from: the terms, and each plain table with no rows."""

import io
from importlib.resources import files

import polars as pl

from settlement.domain.errors import NotFound
from settlement.domain.frames import frame
from settlement.feeds.plain.table import PlainTable, plain_tables

TERMS = "terms"
LABELS = {"name": "名称", "label": "说明", "columns": "必填列", "optional": "可选列"}


def listing() -> pl.DataFrame:
    rows = [{"name": TERMS, "label": "条款与规则", "columns": "(a TOML file)"}]
    rows += [
        {
            "name": name,
            "label": plain.table.label,
            "columns": ", ".join(c.key for c in plain.columns if not c.optional),
            "optional": ", ".join(c.key for c in plain.columns if c.optional),
        }
        for name, plain in plain_tables().items()
    ]
    return frame(rows, dict.fromkeys(LABELS, pl.String))


def terms_template() -> bytes:
    return files(__package__).joinpath("terms_template.toml").read_bytes()


def titles(name: str, in_chinese: bool) -> list[str]:
    columns = _table(name).columns
    return [column.label if in_chinese else column.key for column in columns]


def _table(name: str) -> PlainTable:
    if name not in plain_tables():
        names = ", ".join([TERMS, *plain_tables()])
        raise NotFound(f"There is no template called {name!r}. They are {names}.")
    return plain_tables()[name]


def empty_workbook(name: str, headers: list[str]) -> bytes:
    """Codes are formatted as text beforehand, so that Excel keeps their zeros and last digits."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet(name[:31])
        as_text = book.add_format({"num_format": "@"})
        for place, column in enumerate(_table(name).columns):
            sheet.set_column(place, place, 22, as_text if column.cell.dtype == pl.String else None)
        sheet.write_row(0, 0, headers, book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
    return content.getvalue()
