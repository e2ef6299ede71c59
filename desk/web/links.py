"""Where a cell leads: a fund to its page, a position to its file, and a figure to its trace."""

from collections.abc import Mapping
from typing import Any, Final

from desk.people.roles import May
from desk.web.visit import Visit
from settlement.domain.names import CUSTODIAN, UNASSIGNED

_OF_A_BREAK: Final = dict.fromkeys(["book", "manager", "external", "amount"], "{id}")

TRACED: Final[Mapping[str, Mapping[str, str]]] = {
    "allotments": {"quantity": "{security}"},
    "available-cash": {"opening": "bank", "available": "bank"},
    "breaks": _OF_A_BREAK,
    "bridges": {"amount": "{account}"},
    "cash": {"balance": "{account}"},
    "collateral": {"quantity": "{security}"},
    "defaults": {"principal": "overdraft", "outstanding": "overdraft"},
    "deposits": {"principal": "deposit:{deposit_id}"},
    "forecast": {"opening": "bank"},
    "funding": {"payable": "net", "available": "bank", "shortfall": "bank", "overdue": "overdraft"},
    "gross": {"amount": "net:{market}"},
    "holdings": {"quantity": "{security}"},
    "locks": {"quantity": "{security}"},
    "margin": {"held": "margin:{market}"},
    "nav": {"net_assets": "net_assets:{share_class}", "unit_nav": "unit_nav:{share_class}"},
    "not-verified": {"balance": "{account}"},
    "obligations": {"amount": "net:{market}"},
    "registrar": {"net": "registrar"},
    "repo": {"principal": "repo:{market}"},
    "reserve": {"held": "reserve:{market}"},
    "securities-due": {"quantity": "{security}"},
    "valuation": {"quantity": "{account}", "market_value": "net_assets", "value": "net_assets"},
    "shares": {"shares": "shares:{share_class}"},
}
"""By report and column, the name under which `trace` knows the figure of a row."""

_BREAKS: Final = ("caused_by", "break")
_POSITIONS: Final = ("position", "by_position")


def link(visit: Visit, report: str, column: str, row: Mapping[str, Any]) -> str | None:
    value = row[column]
    if value is None:
        return None
    if figure := TRACED.get(report, {}).get(column):
        if not value and report != "breaks":
            return None
        on = {"date": row["date"]} if "date" in row else {}
        return visit.url("/trace", what=figure.format_map(row), fund=row["fund"], **on)
    if column == "fund" and value not in (CUSTODIAN, UNASSIGNED):
        return visit.url(f"/funds/{value}")
    if column in _BREAKS or (report == "breaks" and column in ("id", "key")):
        return visit.url(f"/breaks/{value if column in _BREAKS else row['id']}")
    if column == "default" or (report, column) == ("defaults", "id"):
        return visit.url(f"/defaults/{value}")
    if column == "instruction_id":
        return visit.url("/instruction", fund=row["fund"], id=value)
    if (report, column) == ("steps", "recorded_at"):
        return visit.url("/", date=visit.view.day, as_of=row["position"])
    if report == "history" and column == "what" and row["did"] == "evidence_attached":
        return visit.url(f"/breaks/{visit.part('id')}/attachment", name=value)
    if (report, column) == ("grid", "open_breaks") and value:
        return visit.url("/breaks", fund=row["fund"])
    if (report, column) == ("days", "date"):
        return visit.url("/steps", date=value)
    if visit.person.may(May.AUDIT) and (
        at := row.get(column if column in _POSITIONS else "position")
    ):
        if column in (*_POSITIONS, "file"):
            return visit.url(f"/log/{at}")
        if column == "row":
            return visit.url(f"/log/{at}", row=value)
    return None
