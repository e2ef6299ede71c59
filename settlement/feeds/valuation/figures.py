"""Net assets, shares, NAV and income: the labelled lines at a valuation table's foot."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from settlement.feeds.tabular import cells
from settlement.feeds.valuation.lines import Line

# Each figure's label, and the columns in which it may be.
_LABELS = {
    "net_assets": ("(?:基金|产品)?(?:资产净值|净资产)", ("value", "name")),
    "shares": ("实收(?:资本|基金)|基金份额总额|总份额", ("quantity", "value", "name")),
    "unit_nav": ("(?:基金|今日|产品)*(?:单位|份额)净值", ("name", "value", "quantity")),
    "income_per_10k": ("(?:基金|今日)*每?万份(?:基金)?(?:净?收益)", ("name", "value")),
    "yield_7d": ("(?:基金)?(?:七|7)日年化收益率(?:\\(%\\))?", ("name", "value")),
}
_WHOLE_FUND = ("net_assets", "unit_nav")
_CLASS = r"(?:\(?([A-Z])[类级]?(?:份额|基金)?\)?)?"


def figures(
    labelled: Sequence[Line], classes: Mapping[str, str]
) -> Iterator[tuple[Line, str, Decimal]]:
    """Each with its account. `classes` are the fund's, with their codes at the registrar."""
    found: dict[tuple[str, str | None], tuple[Line, Decimal]] = {}
    for line in labelled:
        meaning = _meaning(line.code, classes)
        if meaning is None or (value := _value(line, meaning[0])) is None:
            continue
        if found.setdefault(meaning, (line, value))[1] != value:
            raise line.refusal(f"is given twice: see row {found[meaning][0].row}")
    for (name, share_class), (line, value) in found.items():
        if share_class or name in _WHOLE_FUND:
            yield line, ":".join(filter(None, (name, share_class))), value
        elif len(classes) < 2 and not any(n == name and c for n, c in found):
            yield line, f"{name}:{next(iter(classes), 'A')}", value


def _meaning(label: str, classes: Mapping[str, str]) -> tuple[str, str | None] | None:
    label = re.sub(r"^-+|[\s:_]|\([元份]\)", "", label).removeprefix("其中")
    for name, (words, _) in _LABELS.items():
        if found := re.fullmatch(rf"{_CLASS}(?:{words})-?{_CLASS}(?:[0-9.,]*)", label):
            by_code = (c for c, code in classes.items() if label.endswith(code))
            share_class = found[1] or found[2] or next(by_code, None)
            if share_class or not re.search("[0-9]{6}$", label):
                return name, share_class
        if found := re.fullmatch(rf"(?:{words})(?:其中)?([(\[].*)", label):
            by_code = (c for c, code in classes.items() if code in found[1])
            letter = re.search(r"([A-Z])[类级]|([A-Z])[)\]]$", found[1])
            if share_class := next(by_code, None) or (letter and (letter[1] or letter[2])):
                return name, share_class
    return None


def _value(line: Line, name: str) -> Decimal | None:
    cell = cells.AMOUNT if name in ("net_assets", "shares") else cells.FIGURE
    key = next((key for key in _LABELS[name][1] if line.texts.get(key)), None)
    return line.figure(key, cell) if key else None
