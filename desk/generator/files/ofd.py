"""Writing a registrar's JR/T 0017 files, version 21, and their index."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Final

REGISTRAR: Final = "98"
RECEIVER: Final = "001"

# A number is written without its point, so an amount is in fen and a NAV in ten-thousandths.
WIDTHS: Final = {
    "AgencyFee": 10,
    "AppSheetSerialNo": 24,
    "BusinessCode": 3,
    "Charge": 10,
    "ConfirmedAmount": 16,
    "ConfirmedVol": 16,
    "CurrencyType": 3,
    "DefDividendMethod": 1,
    "DistributorCode": 9,
    "DividendAmount": 16,
    "DividentDate": 8,
    "FundCode": 6,
    "FundName": 40,
    "NAV": 7,
    "NetValueType": 1,
    "OtherFee1": 10,
    "ReturnCode": 4,
    "TAAccountID": 12,
    "TASerialNO": 20,
    "TotalFundVol": 16,
    "TotalVolOfDistributorInTA": 16,
    "TransactionCfmDate": 8,
    "TransactionDate": 8,
    "UpdateDate": 8,
    "XRDate": 8,
}

Record = Mapping[str, str | int | date]


def write_batch(folder: Path, day: date, files: Mapping[str, Sequence[Record]]) -> None:
    """The files that have any records, by their type, and then the index."""
    ends = f"{REGISTRAR}_{RECEIVER}_{day:%Y%m%d}"
    header = ["21", REGISTRAR, RECEIVER, f"{day:%Y%m%d}"]
    names = {kind: f"OFD_{ends}_{kind}.TXT" for kind, records in files.items() if records}
    for kind, name in names.items():
        fields, count = [*files[kind][0]], len(files[kind])
        items = [*header, "001", kind, REGISTRAR, RECEIVER, f"{len(fields):03}", *fields]
        records = ("".join(_cell(f, record[f]) for f in fields) for record in files[kind])
        _write(folder / name, ["OFDCFDAT", *items, f"{count:08}", *records])
    _write(folder / f"OFI_{ends}.TXT", ["OFDCFIDX", *header, f"{len(names):03}", *names.values()])


def _cell(field: str, value: str | int | date) -> str:
    if isinstance(value, int):
        return f"{value:0{WIDTHS[field]}}"
    text = f"{value:%Y%m%d}" if isinstance(value, date) else value
    return text + " " * (WIDTHS[field] - len(text.encode("gb18030")))


def _write(path: Path, lines: Iterable[str]) -> None:
    path.write_bytes("".join(f"{line}\r\n" for line in [*lines, "OFDCFEND"]).encode("gb18030"))
