"""The text of a file that one machine writes for another: SWIFT, XML, an exchange's quotes."""

from typing import Final

from settlement.domain.errors import BadFile
from settlement.feeds.registry import Incoming
from settlement.feeds.tabular.encoding import decoded, opening

MAX_BYTES: Final = 256 * 2**20


def opening_text(file: Incoming) -> str:
    """Enough to recognise a file by."""
    return file.view(_opening)


def text_of(file: Incoming) -> str:
    """With every line ending as `\\n`."""
    if len(file.content) > MAX_BYTES:
        cause = f"is over {MAX_BYTES // 2**20} MiB, far more than any such file"
        raise BadFile(file.path, cause, advice="Send it in smaller parts.")
    try:
        return _plain(decoded(file.path, file.content))
    except BadFile:
        # Every figure is ASCII, so a Western bank's accents or a cut character spoil only a name.
        return _plain(file.content.decode("latin-1"))


def _opening(file: Incoming) -> str:
    return _plain(opening(file.content, 8192))


def _plain(text: str) -> str:
    return text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
