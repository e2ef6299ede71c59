"""The last feed to be asked. It reads nothing: it says what a table lacks."""

from collections.abc import Sequence
from itertools import pairwise

from settlement.domain.errors import BadFile, UnknownFile
from settlement.feeds.registry import Feed, Incoming, Reading, register
from settlement.feeds.tabular.cell import tidy
from settlement.feeds.tabular.header import Header
from settlement.feeds.tabular.layout import LAYOUTS, Layout
from settlement.feeds.tabular.sheets import headers_in, sheets

_ADVICE = (
    "Name the columns as `settle template` lists them, "
    "or describe the layout in a [[mapping]] block of the terms."
)


def recognises(file: Incoming) -> bool:
    if refusal := _refusal(file):
        raise refusal
    return False


def read(file: Incoming) -> Reading:
    raise _refusal(file) or UnknownFile(file.path, "is not a table")


def _refusal(file: Incoming) -> BadFile | None:
    if not file.content.strip() and file.name.lower().endswith((".csv", ".xls", ".xlsx")):
        return BadFile(file.path, "is empty, with not even a header", advice="Export it again.")
    near = [(layout, header) for layout in LAYOUTS for header in headers_in(file, layout.columns)]
    if near:
        best = max(map(_likeness, near))
        return _lacking(file, [each for each in near if _likeness(each) == best])
    if titles := _strangers_titles(file):
        cause = f"is a table with no column that is recognised. It has {_listed(titles)}"
        return UnknownFile(file.path, cause, advice=_ADVICE)
    return None


def _likeness(match: tuple[Layout, Header]) -> tuple[int, int]:
    layout, header = match
    return len(header.places) - len(layout.lacking(header)), len(header.places)


def _lacking(file: Incoming, nearest: Sequence[tuple[Layout, Header]]) -> BadFile:
    ways = {f"`{layout.name}` it lacks {'; '.join(layout.lacking(h))}" for layout, h in nearest}
    layout, header = nearest[0]
    cause = f"is not a whole table. As {'. As '.join(sorted(ways))}"
    cause += f". Recognised: {_listed([header.title(key) for key in header.places])}"
    if header.unread:
        cause += f". Not recognised: {_listed(header.unread)}"
    # One of ours with a slip in it must stop the evening; a stranger in a folder must not.
    ours = len(header.places) >= max(3 * len(layout.lacking(header)) - 1, len(header.unread) + 1)
    return (BadFile if ours else UnknownFile)(file.path, cause, advice=_ADVICE)


def _strangers_titles(file: Incoming) -> Sequence[str]:
    """The first row of short words that has figures under it."""
    for sheet in sheets(file):
        rows = [[text for cell in row if (text := tidy(cell))] for row in sheet.head]
        for titles, below in pairwise(rows):
            words = all(len(title) < 30 and not title[0].isdigit() for title in titles)
            if words and 2 < len(below) <= len(titles) and any(t[0].isdigit() for t in below):
                return titles
    return []


def _listed(titles: Sequence[str]) -> str:
    return ", ".join(title[:30] for title in titles[:30])


register(Feed("unknown-table", "未识别的表格", recognises, read, rank=99))
