"""The day's limits, the register of breaches, and the limits that each fund has."""

from collections.abc import Iterator
from typing import Final

import polars as pl

from projections.day import Day
from projections.limits.breaches import binding, verdicts
from projections.limits.in_force import in_force
from projections.limits.judging import WATCHED
from projections.report import report
from settlement.domain.decisions.breaches import Breach
from settlement.domain.frames import Columns, frame
from settlement.domain.limit_filters import Span
from settlement.domain.money import AMOUNT

_LIMIT: Final = {"fund": "基金", "limit": "限制", "limit_zh": "限制"}
_RUNNING: Final[Columns] = {
    **WATCHED,
    **dict.fromkeys(["id", "cause"], pl.String),
    **dict.fromkeys(["since", "cure_by"], pl.Date),
}
_BREACH: Final[Columns] = {
    **_RUNNING,
    **dict.fromkeys(["limit_zh", "state", "reply"], pl.String),
    "value": AMOUNT,
    **dict.fromkeys(
        ["due", "cured_on", "notified_on", "replied_on", "promised_by", "escalated_on"], pl.Date
    ),
}
_TERM: Final[Columns] = {
    **dict.fromkeys([*_LIMIT, "clause", "per", "across", "of", "cure"], pl.String),
    **dict.fromkeys(["min", "max"], AMOUNT),
}
_WORST_FIRST: Final = pl.col("state").cast(pl.Enum(["breach", "unknown", "within"]))


def _doubts(day: Day) -> Iterator[str]:
    for code in day.funds:
        if not in_force(day).limits[code]:
            yield f"{code} has no limits. Give its preset `limits_from`, or [[limit]] blocks."


@report(
    "limits",
    "投资限制",
    {
        **_LIMIT,
        "subject": "对象",
        "value": "比例%",
        "min": "下限%",
        "max": "上限%",
        "headroom": "余量%",
        "room": "余量",
        "state": "状态",
        "cause": "成因",
        "since": "起始日",
        "cure_by": "调整期限",
        "id": "超标编号",
        "note": "说明",
        "note_zh": "说明",
    },
    needs=("clearing", "opening"),
    warnings=_doubts,
)
def limits(day: Day) -> pl.DataFrame:
    """Each fund's investment limits: the breaches, what is unknown, and the headroom."""
    running = frame(({**vars(b), "id": b.id} for b in binding(day) if not b.ended), _RUNNING)
    not_yet = pl.when(pl.col("binds_from").is_not_null(), state="breach")
    building = pl.format("building up: it binds from {}", "binds_from")
    building_zh = pl.format("建仓期：自 {} 起适用", "binds_from")
    return (
        verdicts(day)
        .join(running, list(WATCHED), "left", nulls_equal=True)
        .with_columns(
            state=not_yet.then(pl.lit("within")).otherwise("state"),
            note=not_yet.then(building).otherwise("note"),
            note_zh=not_yet.then(building_zh).otherwise("note_zh"),
        )
        .sort(_WORST_FIRST, "fund", "limit", "headroom", "subject")
    )


@report(
    "breaches",
    "超标台账",
    {
        "id": "超标编号",
        **_LIMIT,
        "subject": "对象",
        "value": "比例%",
        "cause": "成因",
        "state": "状态",
        "since": "起始日",
        "due": "纠正期限",
        "cured_on": "消除日",
        "notified_on": "通知日",
        "replied_on": "回函日",
        "promised_by": "承诺期限",
        "escalated_on": "报告证监会日",
        "reply": "回函",
    },
    needs=("clearing", "opening"),
    every_day=True,
)
def register(day: Day) -> pl.DataFrame:
    """Open breaches and those cured in the last month, with their notices and replies."""
    rows = (
        {
            **vars(each),
            "id": each.id,
            "limit_zh": label_of(day, each),
            "state": each.state(day.date),
            "due": each.due,
            "cured_on": each.ended,
            "notified_on": each.notified,
            "replied_on": each.answered,
            "reply": each.answer,
            "escalated_on": each.escalated,
        }
        for each in binding(day)
    )
    return frame(rows, _BREACH)


@report(
    "limit-terms",
    "投资限制条款",
    {
        **_LIMIT,
        "clause": "依据",
        "per": "分组",
        "across": "合并范围",
        "of": "基数",
        "min": "下限%",
        "max": "上限%",
        "cure": "调整期",
    },
    every_day=True,
    sealed=False,
)
def limit_terms(day: Day) -> pl.DataFrame:
    """The limits that each fund has, with the desk's changes, whether it touches them or not."""
    rows = (
        vars(limit)
        | {"fund": code, "limit": name, "limit_zh": limit.label or name}
        | {"of": limit.of if isinstance(limit.of, str) else "holdings", "cure": _said(limit.cure)}
        for code, own in in_force(day).limits.items()
        for name, limit in sorted(own.items())
    )
    return frame(({key: row[key] for key in _TERM} for row in rows), _TERM)


def label_of(day: Day, breach: Breach) -> str:
    limit = in_force(day).limits.get(breach.fund, {}).get(breach.limit)
    return (limit and limit.label) or breach.limit


def _said(cure: str | Span) -> str:
    return cure if isinstance(cure, str) else f"{cure.length} {cure.unit}{'s' * (cure.length != 1)}"
