"""A figure's postings, each with the file, row, digest, time and person behind it."""

from datetime import date, timedelta
from typing import Final

import polars as pl

from desk.desk import Desk
from desk.reporting import check_funds
from projections import tracing
from projections.books import Books
from projections.tracing_breaks import find_break, trace_break
from settlement.domain.clock import MOMENT, in_shanghai
from settlement.domain.errors import NotFound, Refused
from settlement.domain.frames import Columns, frame

LOOK_BACK: Final = timedelta(days=31)

LABELS: Final = {
    "date": "日期",
    "role": "角色",
    "kind": "业务",
    "detail": "内容",
    "amount": "金额或数量",
    "position": "日志位置",
    "row": "行号",
    "file": "文件",
    "recorded_at": "记录时间",
    "actor": "操作人",
    "sha256": "文件摘要",
}
_ORIGIN: Final[Columns] = {
    "position": pl.Int64,
    "file": pl.String,
    "recorded_at": MOMENT,
    "actor": pl.String,
    "sha256": pl.String,
}


def trace(
    desk: Desk, books: Books, what: str, day: date, fund: str | None, since: date | None = None
) -> pl.DataFrame:
    """`what` is a figure of the fund's, or a break's id, which needs no fund."""
    check_funds(books, None if fund is None else [fund])
    books.standing.trading.is_open(day)  # refuses a day past the calendar
    if since and since > day:
        raise Refused(f"--from {since} is after the day that is traced, {day}.")
    since = since or day - LOOK_BACK
    found = find_break(books, day, what) if what.isalnum() and what not in ("net", "bank") else None
    if found and fund in (None, found["fund"]):
        rows = trace_break(books, day, found, since)
    elif fund is None:
        raise NotFound(f"No break {what!r} is open on {day}. To trace a figure, give --fund.")
    else:
        rows = tracing.trace(books, tracing.Figure(fund, what, day, since))
    origins = (_origin(desk, position) for position in rows["position"].drop_nulls().unique())
    return rows.join(frame(origins, _ORIGIN), on="position", how="left", maintain_order="left")


def _origin(desk: Desk, position: int) -> dict[str, object]:
    [commit] = desk.store.commits(position, position)
    return {
        "position": position,
        "file": commit.file or commit.events[0].topic,
        "recorded_at": in_shanghai(commit.recorded_at),
        "actor": commit.actor.name,
        "sha256": desk.store.delivery(position).sha256 if commit.file else None,
    }
