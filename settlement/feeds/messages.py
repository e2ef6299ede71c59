"""The text of a file that one machine writes for another: SWIFT, XML, an exchange's quotes."""

from typing import Final

from settlement.domain.errors import BadFile
from settlement.feeds.registry import Incoming

MAX_BYTES: Final = 256 * 2**20

_UTF16_MARKS: Final = (b"\xff\xfe", b"\xfe\xff")


def opening_text(file: Incoming) -> str:
    """Enough to recognise a file by."""
    return file.view(_opening)


def text_of(file: Incoming) -> str:
    """With every line ending as `\\n`."""
    if len(file.content) > MAX_BYTES:
        cause = f"is over {MAX_BYTES // 2**20} MiB, far more than any such file"
        raise BadFile(file.path, cause, advice="Send it in smaller parts.")
    return _decoded(file.content)


def _opening(file: Incoming) -> str:
    return _decoded(file.content[:8192])


def _decoded(content: bytes) -> str:
    text = _in_any_encoding(content).removeprefix("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _in_any_encoding(content: bytes) -> str:
    if content.startswith(_UTF16_MARKS):
        return content.decode("utf-16", "replace")
    for encoding in ("utf-8", "gb18030"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    # Every figure is ASCII, so a Western bank's accents or a cut character spoil only a name.
    return content.removeprefix(b"\xef\xbb\xbf").decode("latin-1")
