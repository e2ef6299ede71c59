"""A valuation table as a tree of accounts (科目), and the labelled figures below it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import zip_longest

from settlement.domain import money
from settlement.domain.errors import BadFile
from settlement.feeds.registry import Incoming
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.cell import Cell, folded, tidy
from settlement.feeds.tabular.header import Column, Header, find_header
from settlement.feeds.tabular.layout import Layout
from settlement.feeds.tabular.sheets import headers_in

_IN_YUAN = "{0}本币 本币{0} {0}(本币) {0}"
_COLUMNS = [
    Column(key, cells.TEXT, headers, by_key=False)
    for key, headers in {
        "code": "科目代码 科目编码 科目号",
        "name": "科目名称",
        "quantity": "数量 证券数量 持仓数量",
        "cost": _IN_YUAN.format("成本") + " 证券成本",
        "price": "市价 行情 行情价格 估值价格 行情收市价",
        "value": _IN_YUAN.format("市值") + " 证券市值",
        "rate": "汇率",
    }.items()
]
_LAYOUT = Layout("valuation", _COLUMNS, ["code", "name", "quantity", "value"])
_CODE = re.compile(r"[1-6][0-9]{3}(?:[0-9A-Za-z.].*)?")


@dataclass(eq=False)
class Line:
    path: str
    row: int
    code: str
    """For a line below the accounts, its label."""
    name: str
    texts: dict[str, str]
    parent: "Line | None" = None
    children: list["Line"] = field(default_factory=list)

    def figure(self, key: str, cell: Cell = cells.AMOUNT) -> Decimal | None:
        text = self.texts.get(key, "")
        try:
            return cell.parse(text.removesuffix("%")) if text else None
        except ValueError as error:
            raise BadFile(self.path, str(error), row=self.row, field=key, value=text) from None

    @property
    def value(self) -> Decimal:
        """These tables leave a zero out."""
        return self.figure("value") or money.ZERO

    @property
    def lineage(self) -> list["Line"]:
        """From this line up to its top account."""
        return [self, *self.parent.lineage] if self.parent else [self]

    @property
    def leaves(self) -> list["Line"]:
        return [leaf for child in self.children for leaf in child.leaves] or [self]

    def refusal(self, cause: str, advice: str = "Ask the manager for the whole table.") -> BadFile:
        return BadFile(self.path, cause, row=self.row, value=self.code, advice=advice)


def headers(file: Incoming) -> list[Header]:
    found = (_joined(header) for header in headers_in(file, _COLUMNS) if header.has("code", "name"))
    return [header for header in found if header and not _LAYOUT.lacking(header)]


def _joined(header: Header) -> Header | None:
    """Under 成本 and 市值, merged or not, a second row may say 原币 and 本币."""
    head = [list(row) for row in header.sheet.head]
    below = head[header.index + 1 : header.index + 4]
    lower = next((row for row in below if "本币" in map(folded, row)), [])
    titles, upper = [], ""
    for title, part in zip_longest(header.titles, map(folded, lower), fillvalue=""):
        upper = title or upper
        titles.append(upper + part if part in ("原币", "本币") else title)
    head[header.index] = titles
    joined = find_header(replace(header.sheet, head=head), _COLUMNS)
    if joined and not lower:  # with no second row, the later of two equal titles is in yuan
        last = {folded(title): n for n, title in enumerate(titles)}
        places = {key: last[folded(titles[n])] for key, n in joined.places.items()}
        return replace(joined, places=places)
    return joined


def read_lines(file: Incoming, header: Header) -> tuple[Sequence[Line], Sequence[Line]]:
    """The top accounts, each with all below it, and the labelled lines."""
    tops: list[Line] = []
    labelled: list[Line] = []
    latest: Line | None = None
    for line in _lines(file, header):
        if not _CODE.fullmatch(line.code):
            labelled.append(line)
            continue
        above = latest.lineage if latest else []
        if len(above) > 12 or any(each.code == line.code for each in [*above, *tops]):
            raise line.refusal("is listed twice, or lies too deep")
        line.parent = next((each for each in above if _is_under(line.code, each.code)), None)
        if line.parent is None and len(line.code) > 4:
            raise line.refusal(f"is not listed under its account {line.code[:4]}")
        (line.parent.children if line.parent else tops).append(line)
        latest = line
    return tops, labelled


def _is_under(code: str, parent: str) -> bool:
    return code.startswith(f"{parent}." if "." in code else parent)


def _lines(file: Incoming, header: Header) -> Iterator[Line]:
    for row, *texts in header.sheet.cells.slice(header.index + 1).iter_rows():
        found = {key: tidy(texts[place] or "") for key, place in header.places.items()}
        code = re.sub(r"^([0-9]+)\.0$", r"\1", found["code"])
        code = re.sub(r"^[0-9]{4}\.[1-9]$", r"\g<0>0", code)  # 1002.10, taken for a number
        line = Line(file.path, row, code, found["name"], found)
        if re.fullmatch(r"[0-9]\.[0-9]+E\+[0-9]+", code, re.I):
            raise line.refusal("has lost digits to a spreadsheet", "Use the manager's own file.")
        if code:
            yield line
        elif found["name"] and not found["name"][0].isdigit():
            yield replace(line, code=found["name"], texts={**found, "name": ""})
