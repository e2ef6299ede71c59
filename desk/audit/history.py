"""The log as a list: who stored or decided what, when, and why."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Final

import polars as pl

from settlement.domain.clock import MOMENT, in_shanghai
from settlement.domain.decisions.seals import DayClosed
from settlement.domain.events import Decision
from settlement.domain.frames import Columns, frame
from settlement.store.chain import CARGO
from settlement.store.events import FileDelivered, FileRead, LogEvent, Withdrawn
from settlement.store.history import Commit
from settlement.store.store import Store

LOGGED: Final[Columns] = {
    "position": pl.Int64,
    "recorded_at": MOMENT,
    "actor": pl.String,
    "signed_in": pl.Boolean,
    "topic": pl.String,
    "first_day": pl.Date,
    "last_day": pl.Date,
    "what": pl.String,
    "reason": pl.String,
    "digest": pl.String,
}
LABELS: Final = {
    "position": "日志位置",
    "recorded_at": "记录时间",
    "actor": "操作人",
    "signed_in": "已登录",
    "topic": "事件",
    "first_day": "起始业务日",
    "last_day": "截止业务日",
    "what": "内容",
    "reason": "原因",
    "digest": "摘要",
}

_FILE: Final[Columns] = {
    "position": pl.Int64,
    "state": pl.String,
    "feed": pl.String,
    "rows": pl.Int64,
    "file": pl.String,
    "size": pl.Int64,
    "recorded_at": MOMENT,
    "actor": pl.String,
    "sha256": pl.String,
}
FILE_LABELS: Final = {
    **LABELS,
    "state": "状态",
    "feed": "类型",
    "rows": "行数",
    "file": "文件",
    "size": "字节",
    "sha256": "文件摘要",
}
_PAGE: Final = 500


@dataclass(frozen=True)
class Filter:
    first: date | None = None
    last: date | None = None
    actor: str | None = None
    topic: str | None = None
    """A topic, or how it begins: `break`."""
    text: str | None = None

    def passes(self, commit: Commit) -> bool:
        first, last = self.first or date.min, self.last or date.max
        return (
            (self.first is self.last is None or any(first <= day <= last for day in commit.days))
            and self.actor in (None, commit.actor.name)
            and any(event.topic.startswith(self.topic or "") for event in commit.events)
        )


def logged(store: Store, wanted: Filter, until: int, most: int | None = None) -> pl.DataFrame:
    """The latest commits that pass, oldest first."""
    rows = []
    for commit in _newest_first(store, until):
        if wanted.passes(commit):
            row = described(store, commit)
            if (wanted.text or "").lower() in f"{row['what']} {commit.reason or ''}".lower():
                rows.append(row)
        if len(rows) == most:
            break
    return frame(reversed(rows), LOGGED)


def described(store: Store, commit: Commit) -> dict[str, object]:
    events = events_of(store, commit)
    more = f" (and {len(events) - 1:,} more)" if len(events) > 1 else ""
    return {
        "position": commit.position,
        "recorded_at": in_shanghai(commit.recorded_at),
        "actor": commit.actor.name,
        "signed_in": commit.actor.signed_in,
        "topic": events[0].TOPIC,
        "first_day": min(commit.days, default=None),
        "last_day": max(commit.days, default=None),
        "what": _in_words(events[0]) + more,
        "reason": commit.reason,
        "digest": commit.digest,
    }


def events_of(store: Store, commit: Commit) -> Sequence[Decision | LogEvent]:
    """Without those that only carry a file's bytes or a seal's rows."""
    told = [(each.stream, each.version) for each in commit.events if each.topic not in CARGO]
    return store.log.events_at(told)


def stored_files(
    store: Store, position: int, first: date | None, last: date | None
) -> pl.DataFrame:
    return frame(
        (
            {
                **vars(each),
                "file": each.path,
                "actor": each.actor.name,
                "recorded_at": in_shanghai(each.recorded_at),
            }
            for each in store.deliveries(position, first, last)
        ),
        _FILE,
    )


def _newest_first(store: Store, until: int) -> Iterator[Commit]:
    for last in range(until, 0, -_PAGE):
        yield from reversed(store.commits(last - _PAGE + 1, last))


def _in_words(event: Decision | LogEvent) -> str:
    match event:
        case FileRead():
            rows = sum(span.rows for section in event.sections for span in section.spans)
            mode = event.mode if isinstance(event, FileDelivered) else "read again"
            return f"{event.path}: {event.feed}, {rows:,} row{'s' * (rows != 1)}" + f", {mode}" * (
                mode != "new"
            )
        case Withdrawn():
            return f"row {event.row} of " * bool(event.row) + f"position {event.origin}"
        case DayClosed():
            return f"{event.day}: {event.verdict}"
    fields = event.model_dump(exclude={"day"}, exclude_none=True)
    return _pairs(fields)[:200]


def _pairs(fields: Mapping[str, object]) -> str:
    return " ".join(
        f"{name}={_plain(value)}" for name, value in fields.items() if not isinstance(value, bytes)
    )


def _plain(value: object) -> str:
    if isinstance(value, dict):
        return f"({_pairs(value)})"
    return ", ".join(map(_plain, value)) if isinstance(value, list | tuple) else str(value)
