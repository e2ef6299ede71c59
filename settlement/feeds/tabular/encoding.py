"""Text as Chinese desks save it: UTF-8 with or without a mark, UTF-16, or GBK."""

import codecs

from settlement.domain.errors import BadFile

_SURELY_UTF8 = 4  # GBK is valid UTF-8 by chance for a character or two, never for so many


def is_text(content: bytes) -> bool:
    """Empty bytes further on are damage to a text, which is refused when it is read."""
    return b"\0" not in content[:24] or _utf16(content) is not None


def opening(content: bytes, size: int = 1 << 16) -> str:
    """The start of a file, to recognise it by. A bad byte is left for `decoded` to refuse."""
    start = content[:size]
    return start.decode(_encoding(start), "replace").lstrip("\ufeff")


def ending(content: bytes, size: int = 1 << 14) -> str:
    """The end of a file, whose first character may be garbled."""
    encoding = _utf16(content) or _encoding(content[-size:].rpartition(b"\n")[2])
    mark = content[:2] if encoding == "utf-16" else b""
    return (mark + content[-size:]).decode(encoding, "replace")


def decoded(path: str, content: bytes) -> str:
    encoding = _encoding(content)
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        row = content[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = "has bytes that are not UTF-8, UTF-16 or GBK text, or is cut short"
        raise BadFile(path, cause, row=row, advice="Save it again as UTF-8.") from None


def as_utf8(path: str, content: bytes) -> bytes:
    plain = content.isascii() and _utf16(content) is None
    return content if plain else decoded(path, content).encode()


def _encoding(content: bytes) -> str:
    if wide := _utf16(content):
        return wide
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError as error:
        before = content[: error.start].decode()
        chinese = (error.start - len(before)) // 2
        if chinese < _SURELY_UTF8 and not before.startswith("\ufeff"):
            return "gb18030"
    return "utf-8"


def _utf16(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = content[:2048]
    if start.count(0) * 8 < len(start):  # digits and separators are half empty
        return None
    for encoding in ("utf-16-le", "utf-16-be"):
        line_end = start.find("\n".encode(encoding))
        if line_end > 0 and line_end % 2 == 0 and "\0" not in start.decode(encoding, "replace"):
            return encoding
    return None
