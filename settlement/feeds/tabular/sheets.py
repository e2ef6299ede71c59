"""A file's sheets, by what the file is and not by what it is called."""

from collections.abc import Sequence

from settlement.domain.errors import BadFile
from settlement.feeds.registry import Incoming
from settlement.feeds.tabular.delimited import delimited
from settlement.feeds.tabular.encoding import is_text
from settlement.feeds.tabular.grid import Sheet
from settlement.feeds.tabular.header import Column, Header, find_header
from settlement.feeds.tabular.markup import is_markup, markup
from settlement.feeds.tabular.workbook import is_workbook, workbook


def sheets(file: Incoming) -> Sequence[Sheet]:
    """Empty for a file that cannot hold a table."""
    return file.view(_sheets)


def _sheets(file: Incoming) -> Sequence[Sheet]:
    if is_workbook(file.name, file.content):
        return workbook(file.path, file.content)
    if not is_text(file.content):
        return []
    if is_markup(file.content):
        return markup(file.path, file.content)
    return [delimited(file.path, file.content)]


def only(file: Incoming, headers: Sequence[Header]) -> Header:
    """The one table of a file. A second might be a copy or a continuation: nobody can tell."""
    filled = [h for h in headers if any(map(any, h.sheet.head[h.index + 1 :]))]
    if len(filled) > 1:
        names = " and ".join(repr(header.sheet.name) for header in filled[:3])
        advice = "Save each as a file of its own, or hide the sheets that are not meant."
        raise BadFile(file.path, f"has tables on the sheets {names}", advice=advice)
    return (filled or headers)[0]


def headers_in(file: Incoming, columns: Sequence[Column]) -> list[Header]:
    """For each sheet that names two or more of these columns, the row that does."""
    return [header for sheet in sheets(file) if (header := find_header(sheet, columns))]
