"""Small, slow writers of CSDC's and the registrar's files, independent of the product's code."""

import csv
from collections import defaultdict
from decimal import Decimal
from functools import cache
from pathlib import Path

# What a plain share trade or holding has in the fields that a scenario does not give.
ORDINARY = {
    "jsmx": {
        "SCDM": "01", "JLLX": "001", "JYFS": "001", "JSFS": "001", "YWLX": "001", "QSBZ": "060",
        "GHLX": "00A", "JSHY": "JS001", "ZQLB": "PT", "LTLX": "0", "BZ": "RMB", "JGDM": "0000",
        "QTRQ": "0", "ZJZH": "040000000000000001",
    },
    "hk_jsmx": {
        "JLGS": "H01", "SCDM": "05", "JLLX": "001", "JYFS": "001", "JSFS": "001", "YWLX": "H01",
        "QSBZ": "H01", "BDLX": "00A", "JSHY": "JS001", "ZQLB": "PT", "LTLX": "0", "BZ": "HKD",
        "JGDM": "0000", "QTRQ": "0", "ZJZH": "043000000000000001",
    },
    "zqye": {"SCDM": "01", "QSBH": "JS001", "ZQLB": "PT", "LTLX": "0"},
    "zqbd": {"SCDM": "01", "QSBH": "JS001", "ZQLB": "PT", "LTLX": "0"},
    "sjsmx": {
        "MXJSZH": "000001", "MXBFZH": "B001000001", "MXSJLX": "01", "MXYWLB": "JY00",
        "MXZQLB": "00", "MXGFXZ": "00", "MXJSFS": "A", "MXHBDH": "RMB", "MXJYFS": "01",
    },
    "sjsjg": {"JGJSZH": "000001", "JGBFZH": "B001000001", "JGSJLX": "01", "JGHBDH": "RMB"},
    "sjsdz": {"DZTGDY": "000001", "DZGFXZ": "00", "DZLTLX": "0"},
}  # fmt: skip

# A field that is not given repeats this other one.
ECHOES = {
    "CJSL": "SL", "JG2": "JG1", "JYRQ": "QSRQ", "JSBH": "CJBH", "MXCJSL": "MXQSSL",
    "MXQSJG": "MXCJJG", "MXCJRQ": "MXQSRQ", "MXFSRQ": "MXQSRQ", "MXYWLSH": "MXZXBH",
}  # fmt: skip


@cache
def layouts(name, *key):
    found = defaultdict(list)
    text = (Path(__file__).parent / "layouts" / name).read_text("utf-8")
    for field in csv.DictReader(text.splitlines()):
        shape = (field["field"], field["type"], int(field["width"]), int(field["decimals"]))
        found[tuple(field[column] for column in key)].append(shape)
    return found


def dbf(layout, rows):
    fields = layouts("csdc.csv", "layout")[layout,]
    head = bytes([3, 126, 1, 1]) + len(rows).to_bytes(4, "little")
    head += (32 * len(fields) + 33).to_bytes(2, "little")
    head += (sum(width for _, _, width, _ in fields) + 1).to_bytes(2, "little")
    head = head.ljust(32, b"\0")
    for name, kind, width, places in fields:
        descriptor = (
            name.encode().ljust(11, b"\0") + kind.encode() + bytes([0] * 4 + [width, places])
        )
        head += descriptor.ljust(32, b"\0")
    return head + b"\r" + b"".join(_record(layout, fields, row) for row in rows)


def _record(layout, fields, given):
    assert given.keys() <= {name for name, *_ in fields}, f"not all fields of {layout}: {given}"
    values = ORDINARY.get(layout, {}) | {k: str(v) for k, v in given.items() if v != ""}
    record = b" "
    for name, kind, width, places in fields:
        value = values.get(name, values.get(ECHOES.get(name), ""))
        if kind == "N":
            value = f"{Decimal(value or 0):>{width}.{places}f}"
        record += _cell(value, width)
    return record


def _cell(text, width):
    cell = text.encode("gb18030").ljust(width)
    assert len(cell) == width, f"{text!r} does not fit in {width} bytes"
    return cell


def ofd(version, file_type, day, rows):
    shapes = {
        f[0].lower(): f for f in layouts("ofd.csv", "version", "file_type")[version, file_type]
    }
    names = list(rows[0])
    short, long = (8, 16) if version == "22" else (3, 8)
    header = ["OFDCFDAT", version, "98", "001", day, f"{1:0{short}}", file_type, "98", "001"]
    header += [f"{len(names):0{short}}", *names, f"{len(rows):0{long}}"]

    def cell(name, value):
        _, kind, width, places = shapes[name.lower()]
        digits = f"{int(Decimal(value or 0) * 10**places):0{width}}" if kind == "N" else value
        return _cell(digits, width)

    records = [b"".join(cell(name, row[name]) for name in names) for row in rows]
    return b"".join(line + b"\r\n" for line in [*map(str.encode, header), *records, b"OFDCFEND"])
