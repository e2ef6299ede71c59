"""Recognises the registrar's data files and indexes, and records which came and which should."""

import re
from collections.abc import Callable, Mapping
from typing import Final

from settlement.domain.errors import BadFile
from settlement.domain.frames import frame
from settlement.domain.tables.registrar import REGISTRAR_FILES
from settlement.feeds.registrar.balances import read_balances, read_navs
from settlement.feeds.registrar.confirmations import read_confirmations, read_dividends
from settlement.feeds.registrar.envelope import DATA, INDEX, Envelope
from settlement.feeds.registrar.records import DataFile
from settlement.feeds.registry import Feed, Incoming, Part, Reading, register

_READERS: Final[Mapping[str, Callable[[DataFile], Reading]]] = {
    "04": read_confirmations,
    "05": read_balances,
    "06": read_dividends,
    "07": read_navs,
}
_NAME: Final = re.compile(r"OFD_[0-9A-Z]+_[0-9A-Z]+_[0-9A-Z]+_([0-9A-Z]{2})(?:_[0-9]+)?\.TXT")


def _begins(file: Incoming, mark: bytes) -> bool:
    return file.content[:16].removeprefix(b"\xef\xbb\xbf").startswith(mark)


def _is_data(file: Incoming) -> bool:
    if _begins(file, DATA):
        return True
    # No other feed may look at it: their messages quote what they find.
    if _NAME.fullmatch(file.name.upper()) or (
        b"OFDCFEND" in file.content[-64:] and not _begins(file, INDEX)
    ):
        raise BadFile(file.path, "is a registrar's file, but does not begin with OFDCFDAT")
    return False


def _read_data(file: Incoming) -> Reading:
    data = DataFile(file.path, file.content)
    head, kind = data.envelope, data.file_type
    usual = f"OFD_{head.creator}_{head.receiver}_{head.day:%Y%m%d}_{kind}".upper()
    # The header decides what came. Only a batch's number is taken from the name.
    batch = re.fullmatch(rf"{usual}(_[0-9]+)\.TXT", file.name.upper())
    receipt = _files(head, [(f"{usual}{batch[1] if batch else ''}.TXT", kind)], "received")
    if kind not in _READERS:
        return Reading([receipt], [f"A {kind} file has nothing for the books. It is only kept."])
    reading = _READERS[kind](data)
    return Reading([*reading.parts, receipt], reading.notes)


def _read_index(file: Incoming) -> Reading:
    head = Envelope(file.path, file.content)
    count = head.count("file count")
    listed = []
    while head.at < head.end:
        name = head.item("file name").upper()
        if not (parts := _NAME.fullmatch(name)):
            raise head.fault("file name", name, "is not the name of a data file")
        listed.append((name, parts[1]))
    if len(listed) != count:
        raise BadFile(file.path, f"lists {len(listed)} files, but its file count is {count}")
    return Reading([_files(head, listed, "listed")])


def _files(head: Envelope, files: list[tuple[str, str]], state: str) -> Part:
    origin = {"source": head.creator, "day": head.day, "state": state}
    rows = (
        # A data file's own rows are its records, so its receipt is row 0.
        {**origin, "row": row if state == "listed" else 0, "name": name, "file_type": kind}
        for row, (name, kind) in enumerate(files, 1)
    )
    return Part(REGISTRAR_FILES, frame(rows, REGISTRAR_FILES.schema), [(head.creator, head.day)])


register(Feed("ofd", "登记机构数据文件", _is_data, _read_data, rank=4, confidential=True))
register(Feed("ofd-index", "登记机构索引文件", lambda f: _begins(f, INDEX), _read_index, rank=4))
