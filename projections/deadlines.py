"""One list of who must do what by when. Each subject adds its own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Final, Literal

import polars as pl

from projections.day import Day
from projections.report import report
from settlement.domain.clock import MOMENT
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT


@dataclass(frozen=True)
class Deadline:
    due: datetime
    fund: str
    who: Literal["manager", "custodian", "registrar"]
    kind: str
    """A lasting name for scripts, such as `top_up`."""
    what: str
    clause: str
    otherwise: str
    amount: Decimal | None = None
    what_zh: str = ""
    otherwise_zh: str = ""


_COLUMNS: Final[Columns] = {
    "due": MOMENT,
    **dict.fromkeys(["fund", "who", "kind", "what", "clause", "otherwise"], pl.String),
    "amount": AMOUNT,
    **dict.fromkeys(["what_zh", "otherwise_zh"], pl.String),
}

Source = Callable[[Day], Iterable[Deadline]]

_SOURCES: list[Source] = []


def sets_deadlines(source: Source) -> Source:
    """Register a function that lists what is still to be done at `day.now`, overdue or not."""
    _SOURCES.append(source)
    return source


@report(
    "deadlines",
    "待办时限",
    {
        "due": "时限",
        "fund": "基金",
        "who": "责任方",
        "kind": "类别",
        "what": "事项",
        "amount": "金额",
        "overdue": "已逾期",
        "clause": "依据",
        "otherwise": "逾期后果",
        "what_zh": "事项",
        "otherwise_zh": "逾期后果",
    },
    needs=("clearing",),
    every_day=True,
)
def deadlines(day: Day) -> pl.DataFrame:
    """Who must do what by when, on which clause, and what follows if they do not."""
    listed = frame((vars(each) for source in _SOURCES for each in source(day)), _COLUMNS)
    return listed.with_columns(overdue=pl.col("due") < day.now).sort(list(_COLUMNS))
