"""Tonight, and its breaks."""

from decimal import Decimal
from typing import Any, Final

import polars as pl
from starlette.responses import Response

from desk.decisions.break_file import HISTORY_LABELS
from desk.output.cells import in_language, shown
from desk.people.roles import May
from desk.web import downloads, reads, tables, words, work
from desk.web.pages.page import draw, listing, page
from desk.web.view import Rows
from desk.web.visit import Visit
from projections.report import report_named

_FILTERS: Final = ("area", "diagnosis", "state", "owner")
_PARTIES: Final = ("book", "manager", "external")
_FIELDS: Final = ("fund", "key", "date", "quantity", "amount", "fees", "reference", "memo")
_FREE_TO_DIFFER: Final = ("reference", "memo")


@page("/", May.READ)
def tonight(visit: Visit) -> Response:
    view = visit.to_trading_day()
    found, is_staff = view.tonight(), visit.person.may(May.AUDIT)
    closed = view.overview.closed.get(view.day)
    seals = view.get(work.days, view.day, view.day, everyday=True) if closed else None
    deadlines = view.frame("deadlines")
    come = reads.files(view, view.day, view.day).rows if is_staff else None
    return draw(
        visit,
        "tonight",
        tonight=found,
        page=tables.page_of(visit, found.grid),
        awaited=in_language(found.awaited, visit.language),
        come=come,
        feeds=[] if come is None else _by_feed(come),
        overdue=deadlines.filter("overdue"),
        coming=deadlines.filter(~pl.col("overdue")),
        seal=None if seals is None else seals.row(0, named=True),
    )


def _by_feed(files: pl.DataFrame) -> list[tuple[Any, ...]]:
    return files.filter(state="in_force").group_by("feed").len().sort("feed").rows()


@page("/workbook", May.AUDIT)
def workbook(visit: Visit) -> Response:
    return downloads.workbook(visit.to_trading_day(), visit.language)


@page("/breaks", May.READ)
def breaks(visit: Visit) -> Response:
    found = visit.view.report("breaks", fund=visit.asked("fund"))
    rows, filters = found.rows, [name for name in _FILTERS if name in found.rows.columns]
    choices = {name: sorted(rows[name].unique().drop_nulls()) for name in filters}
    if wanted := {name: value for name in filters if (value := visit.asked(name))}:
        rows = rows.filter(**wanted)
    if visit.asked("causes"):
        rows = rows.filter(pl.col("caused_by").is_null())
    causes = rows["caused_by"].null_count()
    narrowed = Rows(rows, found.labels, found.warnings)
    return listing(visit, narrowed, "breaks", "breaks", choices=choices, causes=causes)


@page("/breaks/{id}", May.READ)
def one_break(visit: Visit) -> Response:
    sheet = reads.break_sheet(visit.view, visit.part("id"))
    found = in_language(sheet.found, visit.language).to_dicts()
    proposals = [step for step in sheet.history.to_dicts() if step["did"].endswith("_proposed")]
    return draw(
        visit,
        "break",
        sheet=sheet,
        found=found[0] if found else None,
        figures=_figures(found[0]) if found else {},
        sides=_side_by_side(sheet.rows),
        bridges=sheet.bridge.partition_by("account", "to") if sheet.bridge.height else [],
        side_labels=report_named("unmatched").columns,
        proposal=proposals[-1] if proposals else None,
        history_labels=HISTORY_LABELS,
    )


def _figures(found: dict[str, Any]) -> dict[str, str | None]:
    in_units = words.counts_units("breaks", "book", found)

    def written(figure: Decimal | None) -> str | None:
        return None if figure is None else f"{figure:,.2f}".removesuffix(".00" if in_units else "")

    return {party: written(found[party]) for party in _PARTIES}


def _side_by_side(rows: pl.DataFrame) -> list[tuple[str, list[tuple[list[Any], bool]]]]:
    """For each field, each party's values, and whether they differ from the book's."""
    listed = rows.to_dicts()
    fields = []
    for name in _FIELDS:
        said = [[row[name] for row in listed if row["party"] == party] for party in _PARTIES]
        known = [[value for value in values if value is not None] for values in said]
        if any(known):
            standard = _whole(next(values for values in known if values))
            compared = name not in _FREE_TO_DIFFER
            marks = [compared and bool(own) and _whole(own) != standard for own in known]
            texts = [[_written(name, value) for value in own] for own in known]
            fields.append((name, list(zip(texts, marks, strict=True))))
    return fields


def _written(field: str, value: object) -> str:
    return shown(value).removesuffix(".00" if field == "quantity" else "")


def _whole(values: list[Any]) -> object:
    """One party may have an order where another has its fills."""
    return sum(values) if isinstance(values[0], Decimal) else set(values)


@page("/breaks/{id}/attachment", May.ORIGINALS)
def attachment(visit: Visit) -> Response:
    return downloads.attachment(visit.view, visit.part("id"), visit.asked("name") or "")
