"""Notices to a manager, as a page to print and as plain text."""

from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from typing import Final

from jinja2 import Environment, StrictUndefined
from rich.cells import cell_len

from projections.day import Day
from projections.notices import defaults, funding, limits
from projections.notices.form import Notice

NOTICES: Final[Mapping[str, Callable[[Day, str], Notice]]] = {
    "shortfall": funding.shortfall,
    "default": defaults.default,
    "disposal": defaults.disposal,
    "reserve": funding.reserve,
    "breach": limits.breach,
}
"""Each takes a day, and a fund's code or the id of a default or a breach."""


def as_html(notice: Notice, position: int) -> str:
    page = files(__package__).joinpath("notice.html").read_text("utf-8")
    jinja = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return jinja.from_string(page).render(notice=notice, position=position)


def as_text(notice: Notice, position: int) -> str:
    parts = [
        [notice.title, f"编号：{notice.number}"],
        [f"{notice.to}：", notice.opening],
        _aligned(notice.figures),
        notice.demands,
        _aligned(notice.table),
        ["特此通知。"],
        [f"托管人（盖章）：{notice.sender}", notice.dated, f"日志位置 {position}"],
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    return [
        "".join(
            f"  {cell}{' ' * (width - cell_len(cell))}"
            for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
