"""Rows as an HTML table, and one page of them as the address asks: searched, sorted and cut."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any, Final

import polars as pl
from markupsafe import Markup

from desk.output.cells import for_people, in_language
from desk.web import charts, words
from desk.web.links import link
from desk.web.visit import Visit, whole_number
from projections.report import reports
from settlement.domain.errors import Refused

ROWS_A_PAGE: Final = 50
_SENTENCES: Final = (
    *("advice", "what", "otherwise", "reason", "note", "notes", "effect", "unknown", "meaning"),
    *("value", "detail", "duty", "basis", "by_event", "changed", "waiting_for", "file", "clause"),
)
_WITH_FOLDERS: Final = (("trace", "file"), ("steps", "what"), ("log", "what"), ("diff", "by_event"))
_DIGESTS: Final = ("sha256", "digest")


@dataclass(frozen=True)
class Paged:
    rows: pl.DataFrame
    total: int
    number: int
    last: int

    @property
    def span(self) -> tuple[int, int]:
        before = (self.number - 1) * ROWS_A_PAGE
        return before + 1, before + self.rows.height


def arranged(rows: pl.DataFrame, search: str | None, sort: str | None) -> pl.DataFrame:
    """`sort` is a column, with a minus before it for the largest first."""
    if search and pl.String in rows.dtypes:
        found = pl.col(pl.String).str.contains_any([search], ascii_case_insensitive=True)
        rows = rows.filter(pl.any_horizontal(found))
    if sort:
        if (column := sort.removeprefix("-")) not in rows.columns:
            raise Refused(f"There is no column {column!r} to sort by.")
        rows = rows.sort(column, descending=column != sort, nulls_last=True, maintain_order=True)
    return rows


def page_of(visit: Visit, rows: pl.DataFrame) -> Paged:
    rows = arranged(rows, visit.asked("q"), visit.asked("sort"))
    last = max(1, -(-rows.height // ROWS_A_PAGE))
    number = min(whole_number(visit.asked("page") or "1", "The page"), last)
    return Paged(rows.slice((number - 1) * ROWS_A_PAGE, ROWS_A_PAGE), rows.height, number, last)


def table(
    visit: Visit,
    rows: pl.DataFrame,
    kind: str = "",
    show: str = "",
    *,
    labels: Mapping[str, str] | None = None,
    sortable: bool = False,
    pick: str | None = None,
) -> Markup:
    """`kind` is the report's name. `pick` names a box on each row, which sends the row's id."""
    rows = in_language(rows, visit.language)
    wanted = show.split() or rows.columns
    if "gauge" in wanted:
        rows = rows.with_columns(gauge=pl.lit(""))
    if _labels_of(kind) and (unknown := {*wanted} - {*rows.columns, *_labels_of(kind)}):
        raise KeyError(f"the report {kind} has no {', '.join(unknown)}")
    # A manager's rows lack some of their report's columns.
    shown = rows.select(name for name in wanted if name in rows.columns)
    labels = labels or _labels_of(kind)
    styles = [_style(name, dtype) for name, dtype in shown.schema.items()]
    columns = list(zip(shown.columns, styles, strict=True))
    head = [_heading(visit, name, style, labels, sortable) for name, style in columns]
    if pick:
        every = escape(visit.say("Choose all", "全选"))
        head.insert(
            0, f'<th class="pick"><input type="checkbox" data-all aria-label="{every}"></th>'
        )
    body = (
        _row(visit, kind, row, zip(columns, texts, strict=True), pick)
        for row, texts in zip(rows.iter_rows(named=True), for_people(shown), strict=True)
    )
    return Markup(
        f'<div class="scroll" tabindex="0"><table><thead><tr>{"".join(head)}</tr></thead>'
        f"<tbody>{''.join(body)}</tbody></table></div>"
    )


def record(visit: Visit, rows: pl.DataFrame, kind: str) -> Markup:
    """One row, as a column of what is known."""
    rows, labels = in_language(rows, visit.language), _labels_of(kind)
    row, [texts] = rows.row(0, named=True), for_people(rows)
    lines = (
        f'<tr><th scope="row">{escape(words.heading(name, labels, visit.language))}</th>'
        f"{_cell(visit, kind, row, name, _style(name, dtype), text)}</tr>"
        for (name, dtype), text in zip(rows.schema.items(), texts, strict=True)
        if row[name] is not None or dtype.is_numeric()
    )
    return Markup(f'<table class="record">{"".join(lines)}</table>')


def badge(visit: Visit, value: str | None, kind: str = "") -> Markup:
    if value is None:
        return Markup()
    text, tone = escape(words.word(value, visit.language, kind)), words.tone(value, kind)
    return Markup(f'<span class="badge {tone}">{text}</span>')


@cache
def _labels_of(kind: str) -> Mapping[str, str]:
    return reports()[kind].columns if kind in reports() else {}


def _style(name: str, dtype: pl.DataType) -> str:
    if dtype.is_numeric():
        return "num"
    return (
        "text" if name in _SENTENCES else "digest" if name in _DIGESTS else "key" * (name == "key")
    )


def _heading(visit: Visit, name: str, style: str, labels: Mapping[str, str], sortable: bool) -> str:
    text, order = escape(words.heading(name, labels, visit.language)), ""
    if sortable:
        now = visit.asked("sort")
        text = (
            f'<a href="{escape(visit.here(sort=f"-{name}" if now == name else name))}">{text}</a>'
        )
        order = {name: ' aria-sort="ascending"', f"-{name}": ' aria-sort="descending"'}.get(
            now or "", ""
        )
    return f'<th scope="col" class="{style}"{order}>{text}</th>'


def _row(
    visit: Visit,
    kind: str,
    row: Mapping[str, Any],
    texts: Iterable[tuple[tuple[str, str], str]],
    pick: str | None,
) -> str:
    cells = [_cell(visit, kind, row, name, style, text) for (name, style), text in texts]
    if pick:
        own = escape(row["id"])
        box = f'<input type="checkbox" name="{pick}" value="{own}" aria-label="{own}">'
        cells.insert(0, f'<td class="pick">{box}</td>')
    mark = "linked" if row.get("caused_by") or row.get("role") == "part" else ""
    return f'<tr class="{"late" if row.get("overdue") is True else mark}">{"".join(cells)}</tr>'


def _cell(visit: Visit, kind: str, row: Mapping[str, Any], name: str, style: str, text: str) -> str:
    value = row[name]
    if value is None:
        return '<td class="num none">–</td>' if style == "num" else "<td></td>"
    if name == "gauge":
        shown = _gauge(row, words.word(row["state"], visit.language)) or badge(visit, row["state"])
    elif style == "num":
        shown = f"{value:,}" if name in ("rows", "size") else text
        if words.counts_units(kind, name, row):
            shown = shown.removesuffix(".00")
        style += " zero" if not value else " short" if name in words.SHORTFALLS else ""
    elif name in words.STATES and isinstance(value, str):
        shown = badge(visit, value, kind)
    elif isinstance(value, bool) or (name in words.WORDED and words.is_key(kind, name, text)):
        shown = escape(words.word(text, visit.language, kind))
    elif (kind, name) in _WITH_FOLDERS:
        short = re.sub(r"^[^ :]*/", "", text)
        shown = f'<span title="{escape(text)}">{escape(short)}</span>'
    elif style == "digest":
        shown = f'<span title="{escape(text)}">{escape(text[:12])}</span>'
    else:
        shown = escape(text)
    if target := link(visit, kind, name, row):
        shown = f'<a href="{escape(target)}">{shown}</a>'
    return f'<td class="{style}">{shown}</td>'


def _gauge(row: Mapping[str, Any], state: str) -> str:
    """A limit's value as a bar, with a stroke at each bound."""
    drawn = charts.gauge(row["value"], row["min"], row["max"])
    if drawn.value is None or row["max"] == 0:  # a prohibition has no headroom
        return ""
    bounds = "".join(f"M{place + 1} 0v12" for place in drawn.bounds)
    return (
        f'<svg class="gauge {words.tone(row["state"])}" viewBox="0 0 102 12" role="img">'
        f"<title>{escape(state)}</title>"
        '<rect class="track" x="1" y="3" width="100" height="6"/>'
        f'<rect class="used" x="1" y="3" width="{drawn.value}" height="6"/>'
        f'<path d="{bounds}"/></svg>'
    )
