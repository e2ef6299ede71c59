"""The last feed to be asked. It reads nothing: it says what a table lacks."""

from settlement.domain.errors import BadFile, UnknownFile
from settlement.feeds.plain.table import candidates
from settlement.feeds.registry import Feed, Incoming, Reading, register


def recognises(file: Incoming) -> bool:
    if not file.content.strip() and file.name.lower().endswith((".csv", ".xls", ".xlsx")):
        raise BadFile(file.path, "is empty, with not even a header", advice="Export it again.")
    if file.view(candidates):
        raise _refusal(file)
    return False


def read(file: Incoming) -> Reading:
    raise _refusal(file)


def _refusal(file: Incoming) -> BadFile:
    plain, header = file.view(candidates)[0]
    lacking = [" or ".join(column.names[:2]) for column in plain.lacking(header)]
    cause = (
        f"is most like the table `{plain.name}`, but lacks {'; '.join(lacking)}. "
        f"Recognised: {', '.join(map(header.title, header.places))}"
    )
    if header.unread:
        cause += f". Not recognised: {', '.join(title[:30] for title in header.unread[:30])}"
    advice = (
        f"Name the columns as `settle template {plain.name}` does, "
        "or describe the layout in a [[mapping]] block of the terms."
    )
    # One of ours with a slip in it must stop the evening; a stranger in a folder must not.
    ours = len(header.places) >= max(3 * len(lacking) - 1, len(header.unread) + 1)
    return (BadFile if ours else UnknownFile)(file.path, cause, advice=advice)


register(Feed("unknown-table", "未识别的表格", recognises, read, rank=99))
