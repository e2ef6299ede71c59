"""What must be known of an xlsx file before a library lays its cells out in memory."""

import io
import re
import zipfile

from settlement.domain.errors import BadFile
from settlement.feeds.tabular.grid import MAX_UNPACKED_BYTES, check_size, too_large

_SPARSE_ABOVE = 4_000_000
"""Cells. Beyond this, a sheet with fewer bytes than cells is a stray cell's doing."""

_ERROR = re.compile(rb"""(<(?:\w+:)?c [^<>]*\bt=)["']e["']""")
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_COLUMN = re.compile(rb""" r\s*=\s*["']([A-Za-z]+)[0-9]+["'](?![^<>]*/>)""")
_ROW = re.compile(rb""" r\s*=\s*["'][A-Za-z]*([0-9]{5,})["'](?![^<>]*/>)""")


def is_xlsx(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04") and (b"xl/" in content or b"xl\\" in content)


def checked(path: str, content: bytes) -> bytes:
    """The same workbook, but with #N/A and its like as text: the library reads them as empty."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise too_large(path, MAX_UNPACKED_BYTES, "bytes when unpacked")
        mended = {}
        for member in members:
            with archive.open(member) as stream:
                part = stream.read(member.file_size + 1)
            if b"sheetData" in part:
                _check_sheet(path, part)
                if (b't="e"' in part or b"t='e'" in part) and _ERROR.search(part):
                    mended[member.filename] = _ERROR.sub(rb'\1"str"', part)
            if b"<!ENTITY" in part:
                raise BadFile(path, "declares XML entities, and those are never expanded")
        return _with_parts(archive, mended) if mended else content


def _check_sheet(path: str, xml: bytes) -> None:
    """One stray cell in a far corner would have the whole rectangle allocated."""
    columns = set(_COLUMN.findall(xml))
    width = max((_number(letters) for letters in columns), default=1)
    height = max((int(digits[:12]) for digits in set(_ROW.findall(xml))), default=1)
    check_size(path, height, width)
    if height * width > max(_SPARSE_ABOVE, len(xml)):
        cause = f"is nearly empty, but reaches to row {height:,} and column {width:,}"
        raise BadFile(path, cause, advice="Delete the rows and columns beyond the table.")
    if b"<f>" in xml and (found := _UNCALCULATED.search(xml)):
        cause = f"has a formula in {found[1].decode()} that was never calculated"
        raise BadFile(path, cause, advice="Open it in a spreadsheet, and save it again.")


def _number(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters[:8].upper())))


def _with_parts(archive: zipfile.ZipFile, parts: dict[str, bytes]) -> bytes:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as mended:
        for name in dict.fromkeys(archive.namelist()):
            mended.writestr(name, parts.get(name) or archive.read(name))
    return copy.getvalue()
