"""Rows among a table's data that are no data: totals, remarks, and the header again."""

import re
from collections.abc import Sequence

from settlement.feeds.tabular.cell import folded
from settlement.feeds.tabular.header import Header

_TOTAL = re.compile(r"[\u4e00-\u9fff]{0,6}(?:合计|总计|小计|汇总).*|(?:grand|sub)?totals?|sum")
_PROSE = re.compile(r"[^0-9].*[\u4e00-\u9fff: ].*|[=_*]{3,}", re.S)
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?]|#)")


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(folded(label)) is not None


def is_remark(said: Sequence[str]) -> bool:
    """Narrowly: a row of data that is cut short or wrongly separated must not pass for one."""
    if said[0].startswith("#"):
        return not _SPREADSHEET_ERROR.match(said[0])
    labelled = [":" in text and not text[0].isdigit() for text in said]
    if labelled[0]:
        return 2 * sum(labelled) >= len(said)
    words = re.split(r"[\s,;|]+", " ".join(said))
    figures = sum(bool(re.match(r"[-+(¥]?[0-9]", word)) for word in words)
    return len(said) <= 2 and figures <= 2 and all(map(_PROSE.fullmatch, said))


def repeats_header(header: Header, cells: Sequence[str]) -> bool:
    """As each printed page does, or in the other language. Never in another order."""
    names = [{folded(title)} for title in header.titles]
    for column in header.columns:
        if header.has(column.key):
            names[header.places[column.key]].update(column.spellings)
    return all(folded(text) in own for text, own in zip(cells, names, strict=False))
