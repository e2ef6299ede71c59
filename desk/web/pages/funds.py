"""The funds: their figures, their NAV and limits, their defaults and their instructions."""

import base64
import hashlib
import re
from datetime import date
from decimal import Decimal
from typing import Final, NamedTuple

import polars as pl
from starlette.responses import HTMLResponse, Response

from desk.people.roles import May
from desk.web import charts, reads
from desk.web.guard import POLICY
from desk.web.pages.page import draw, listing, page
from desk.web.view import Rows, View
from desk.web.visit import Visit
from settlement.domain.decisions.instructions import OVERRIDABLE
from settlement.domain.errors import NotFound, Refused
from settlement.domain.instruction import TO_PAY
from settlement.store.errors import Unavailable

NAV_DAYS: Final = 8
_OF_A_FUND: Final = (
    *("status", "funding", "forecast", "cash", "obligations", "holdings", "reserve"),
    *("defaults", "nav", "limits", "valuation"),
)


class Panel(NamedTuple):
    rows: pl.DataFrame
    refusal: str | None = None


def _panel(view: View, name: str, fund: str | None = None, day: date | None = None) -> Panel:
    """A report that cannot be had says why, and leaves the rest of the page standing."""
    try:
        return Panel(view.frame(name, fund, day))
    except Unavailable:
        raise
    except Refused as refusal:
        return Panel(pl.DataFrame(), str(refusal))


@page("/funds", May.READ)
def funds(visit: Visit) -> Response:
    view = visit.to_trading_day()
    rows = view.scope.rows(view.overview.funds).join(
        view.tonight().grid.drop("name"), on="fund", how="left", maintain_order="left"
    )
    return listing(visit, Rows(rows), "funds", title=visit.say("Funds", "基金"))


@page("/funds/{fund}", May.READ)
def fund(visit: Visit) -> Response:
    view, code = visit.to_trading_day(), visit.part("fund")
    view.check_fund(code)
    if (about := view.overview.funds.filter(fund=code)).is_empty():
        raise NotFound("There is no such fund.")
    panels = {name: _panel(view, name, code) for name in _OF_A_FUND}
    if (limits := panels["limits"].rows).height:
        panels["limits"] = Panel(_closest_first(limits))
    return draw(
        visit,
        "fund",
        fund=about.row(0, named=True),
        panels=panels,
        warnings=view.missing_files(view.day, code),
        forecast=_forecast(panels["forecast"].rows),
        navs=_navs(view, code),
    )


def _closest_first(limits: pl.DataFrame) -> pl.DataFrame:
    rank = pl.col("state").replace_strict({"breach": 0, "unknown": 1}, default=2)
    is_prohibition = pl.col("max").eq_missing(0)
    return limits.sort(rank, is_prohibition, "headroom", nulls_last=True, maintain_order=True)


def _forecast(rows: pl.DataFrame) -> charts.Bars | None:
    if rows.is_empty():
        return None
    return charts.bars(
        [(f"{day:%m-%d}", cash) for day, cash in rows["settle_date", "closing"].rows()]
    )


def _navs(view: View, fund: str) -> dict[str, charts.Line]:
    recent = (view.beside(-n) if n else view.day for n in reversed(range(NAV_DAYS)))
    by_class: dict[str, list[tuple[str, Decimal | None, Decimal | None]]] = {}
    for day in (day for day in recent if day >= view.overview.first_day):
        for row in _panel(view, "nav", fund, day).rows.iter_rows(named=True):
            point = (f"{day:%m-%d}", row["unit_nav"], row["manager_unit_nav"])
            by_class.setdefault(row["share_class"], []).append(point)
    return {name: charts.line(points) for name, points in by_class.items()}


@page("/nav", May.READ)
def nav(visit: Visit) -> Response:
    found = visit.to_trading_day().report("nav", fund=visit.asked("fund"))
    return _by_state(visit, found, "nav", "verdict", last=["agreed"])


@page("/limits", May.READ)
def limits(visit: Visit) -> Response:
    found = visit.to_trading_day().report("limits", fund=visit.asked("fund"))
    found = Rows(_closest_first(found.rows), found.labels, found.warnings)
    return _by_state(visit, found, "limits", "state", last=["unknown", "within"])


@page("/instructions", May.READ)
def instructions(visit: Visit) -> Response:
    found = visit.view.report("instructions", fund=visit.asked("fund"))
    return _by_state(
        visit, found, "instructions", "status", last=["refused", "executed", "cancelled"]
    )


@page("/defaults", May.READ)
def defaults(visit: Visit) -> Response:
    found = visit.view.report("defaults", fund=visit.asked("fund"))
    return _by_state(visit, found, "defaults", "state", last=["cured", "closed", "void"])


def _by_state(visit: Visit, found: Rows, name: str, column: str, last: list[str]) -> Response:
    """What needs a look comes first, under a count of each state."""
    rank = pl.col(column).replace_strict({state: n for n, state in enumerate(last)}, default=-1)
    rows = found.rows.sort(rank, maintain_order=True)
    counts = rows.group_by(column, maintain_order=True).len().rows()
    if state := visit.asked("state"):
        rows = rows.filter(pl.col(column) == state)
    return listing(visit, Rows(rows, found.labels, found.warnings), name, name, counts=counts)


@page("/instruction", May.READ)
def instruction(visit: Visit) -> Response:
    rows = visit.view.frame("instructions", visit.asked("fund") or "")
    if (rows := rows.filter(instruction_id=visit.asked("id") or "")).is_empty():
        raise NotFound(f"There is no such instruction on {visit.view.day}.")
    found = rows.row(0, named=True)
    payments = visit.view.frame("payments", found["fund"])
    status = found["status"]
    next_step = {
        "may_execute": status in TO_PAY,
        "may_release": status in ("held", "refused") and found["reason"] in OVERRIDABLE,
    }
    return draw(visit, "instruction", rows=rows, found=found, payments=payments, **next_step)


@page("/defaults/{id:path}", May.READ)
def default(visit: Visit) -> Response:
    sheet = reads.default_sheet(visit.view, visit.part("id"))
    return draw(visit, "default", sheet=sheet, found=sheet.found.row(0, named=True))


@page("/notices/{kind}/{subject:path}", May.READ)
def notice(visit: Visit) -> Response:
    html = reads.notice(visit.view, visit.part("kind"), visit.part("subject"))
    # A notice is one file, to be saved and sent, so its style is inside it.
    [style] = re.findall(r"<style>(.*?)</style>", html, re.DOTALL)
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    policy = POLICY.replace("style-src 'self'", f"style-src 'sha256-{digest}'")
    return HTMLResponse(html, headers={"content-security-policy": policy})
