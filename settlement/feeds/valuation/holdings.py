"""The securities of a valuation table, proved against its own subtotals."""

import re
from collections.abc import Sequence
from decimal import Decimal

from settlement.domain import money
from settlement.feeds.tabular.cell import folded
from settlement.feeds.valuation.chart import Chart
from settlement.feeds.valuation.lines import Line

_GAIN = "增值|公允价值变动"
_ADJUSTMENT = "利息|减值|溢价|折价|摊销|溢折"
_FOOTERS = {"1102": "其中股票投资", "1103": "其中债券投资", "1105": "其中基金投资"}


def is_investment(top: Line) -> bool:
    return top.code.startswith("11")


def holdings(chart: Chart, tops: Sequence[Line], labelled: Sequence[Line]) -> list[Line]:
    held = {top.code: _held_under(chart, top) for top in tops if is_investment(top)}
    values = {top.code: top.value for top in tops}
    for code, label in _FOOTERS.items():
        read = _total(held.get(code, ()))
        for line in labelled:
            stated = folded(line.code) == label and line.figure("value") is not None
            # Systems differ in whether these hold interest, and asset-backed securities.
            others = sum(values.get(each, 0) for each in ("1104", "1112") if code == "1103")
            whole = values.get(code, money.ZERO)
            if stated and not min(read, whole) <= line.value <= max(read, whole) + others:
                raise _short(line, line.value, read)
    return [line for lines in held.values() for line in lines]


def _held_under(chart: Chart, top: Line) -> list[Line]:
    gains, adjustments, held = [], [], []
    for leaf in top.leaves:
        stated = chart.stated(leaf)
        if _is_about(leaf, _GAIN) or re.match(r"[0-9]{4}\.?\w\w\.?99", leaf.code):
            gains.append(leaf)
        elif _is_about(leaf, _ADJUSTMENT) or (stated and stated.account):
            adjustments.append(leaf)
        elif leaf.figure("quantity") is not None:
            held.append(leaf)
    for parent in dict.fromkeys(leaf.parent for leaf in held if leaf.parent):
        _check_parent(parent)
    read = _total(held) + _total(adjustments)
    # Most systems list the gain again although market values hold it; a few leave it out of them.
    if top.value not in (read, read + _total(gains)):
        raise _short(top, top.value, read)
    return [leaf for leaf in held if leaf.figure("quantity") or leaf.value]


def _is_about(leaf: Line, words: str) -> bool:
    """A security's own name says nothing: 增值 and 利息 can be parts of one."""
    lines = leaf.lineage[1:-1] if leaf.figure("quantity") else leaf.lineage[:-1]
    return any(re.search(words, line.name) for line in lines)


def _check_parent(parent: Line) -> None:
    if any(child.children for child in parent.children):
        return
    for key in ("quantity", "cost", "value"):
        stated = parent.figure(key)
        read = sum((child.figure(key) or money.ZERO for child in parent.children), money.ZERO)
        if stated is not None and stated != read:
            raise _short(parent, stated, read, key)


def _total(lines: Sequence[Line]) -> Decimal:
    return sum((line.value for line in lines), money.ZERO)


def _short(line: Line, stated: Decimal, read: Decimal, key: str = "value") -> Exception:
    what = "market value" if key == "value" else key
    cause = f"has a {what} of {stated:,.2f}, but the securities listed under it make {read:,.2f}"
    return line.refusal(cause, "Ask the manager for the whole table, down to each security.")
