"""One table, saved in the ways that people save them."""

import csv
import io
import re
from datetime import date
from html import escape

import pytest
import xlsxwriter

from settlement.domain.errors import BadFile
from tests.feeding import reading


def rows_of(text):
    return list(csv.reader(text.strip("\n").splitlines()))


def text_of(rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return out.getvalue()


def xlsx(*sheets, hidden=()):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        for n, rows in enumerate(sheets):
            sheet = book.add_worksheet()
            for r, row in enumerate(rows):
                sheet.write_row(r, 0, row)
            if n in hidden:
                sheet.hide()
    return out.getvalue()


def as_excel_types(rows):
    """As Excel takes what is typed: codes lose their zeros. Sixteen digits are kept as text."""

    def typed(cell):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
            return date.fromisoformat(cell)
        return float(cell) if re.fullmatch(r"-?\d{1,15}(\.\d+)?", cell) else cell

    return [list(map(typed, row)) for row in rows]


def html(rows):
    body = "".join(f"<tr>{''.join(f'<td>{escape(c)}&nbsp;</td>' for c in r)}</tr>" for r in rows)
    return f"<html><style>td {{}}</style><body><table>{body}</table></body></html>"


def xml_2003(rows):
    def cells(row):
        cell = '<Cell ss:Index="{}"><Data ss:Type="String">{}</Data></Cell>'
        return "".join(cell.format(n, escape(c)) for n, c in enumerate(row, 1) if c)

    table = "".join(f"<Row>{cells(row)}</Row>" for row in rows)
    sheet = f'<Worksheet ss:Name="a"><Table>{table}</Table></Worksheet>'
    return f'<?xml version="1.0"?><Workbook>{sheet}</Workbook>'


def each_cell(change):
    return lambda rows: text_of([[change(cell) for cell in row] for row in rows])


def _dates(form):
    pattern = r"^(\d{4})-0?(\d+)-0?(\d+)$"
    return each_cell(lambda c: re.sub(pattern, lambda m: form(*map(int, m.groups())), c))


def _amounts(form):
    return each_cell(lambda c: form(float(c)) if re.fullmatch(r"-?\d+\.\d\d", c) else c)


def _shouted(title):
    return title.upper().replace("_", " ")


def _full_width(text):
    return "".join(chr(ord(c) + 0xFEE0) if "!" <= c <= "~" else c for c in text)


FORMS = {
    "gbk": lambda rows: text_of(rows).encode("gbk"),
    "utf-8 with a mark": lambda rows: text_of(rows).encode("utf-8-sig"),
    "utf-16 and tabs": lambda rows: text_of(rows, delimiter="\t").encode("utf-16"),
    "utf-16 with no mark": lambda rows: text_of(rows).encode("utf-16-le"),
    "windows line ends": lambda rows: text_of(rows, lineterminator="\r\n") + "\x1a",
    "old mac line ends": lambda rows: text_of(rows, lineterminator="\r"),
    "no last line end": lambda rows: text_of(rows).rstrip("\n"),
    "semicolons": lambda rows: "sep=;\n" + text_of(rows, delimiter=";"),
    "bars": lambda rows: text_of(rows, delimiter="|"),
    "all quoted": lambda rows: text_of(rows, quoting=csv.QUOTE_ALL),
    "padded": each_cell(lambda cell: f" {cell}\t"),
    "formula cells": lambda rows: "".join("\t".join(f'="{c}"' for c in r) + "\t\n" for r in rows),
    "titles and blanks": lambda rows: text_of([["表"], [], [""] * 3, rows[0], [], *rows[1:]]),
    "header again": lambda rows: text_of([*rows[:2], rows[0], *rows[2:]]),
    "total and signature": lambda rows: text_of([*rows, ["合计", "", "9.00"], ["制表人：示例"]]),
    "full width": each_cell(lambda cell: _full_width(cell) if cell.isascii() else cell),
    "header in capitals": lambda rows: text_of([map(_shouted, rows[0]), *rows[1:]]),
    "columns reversed": lambda rows: text_of([row[::-1] for row in rows]),
    "dates compact": _dates(lambda y, m, d: f"{y}{m:02}{d:02}"),
    "dates with slashes": _dates(lambda y, m, d: f"{y}/{m}/{d}"),
    "dates in chinese": _dates(lambda y, m, d: f"{y}年{m}月{d}日"),
    "dates as excel numbers": _dates(lambda *ymd: str((date(*ymd) - date(1899, 12, 30)).days)),
    "thousands": _amounts(lambda n: f"{n:,.2f}"),
    "accounting": _amounts(lambda n: f"(¥{-n:,.2f})" if n < 0 else f"￥{n:,.2f}"),
    "xlsx": lambda rows: xlsx(as_excel_types(rows)),
    "xlsx on a later sheet": lambda rows: xlsx([["说明"]], as_excel_types(rows)),
    "html": lambda rows: html(rows).encode("gbk"),
    "xml of 2003": xml_2003,
}  # fmt: skip


def facts(content, name="table.xls", **said):
    """What is stored, apart from where in the file it stood."""
    [part] = reading(content, name, **said).parts
    return part.table.name, part.rows.drop("row").rows()


def refusal(content, name="table.csv", **said):
    with pytest.raises(BadFile) as refused:
        reading(content, name, **said)
    assert name in str(refused.value)
    return str(refused.value)
