"""Each fund and area ends the evening as `agreed`, `timing`, `breaks` or `incomplete`."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Final

import polars as pl

from projections.day import Day
from projections.expected import AREAS, Expected
from projections.projection import derived
from projections.reconciliation.awaited import awaited
from projections.reconciliation.depositories import AREA_OF, not_verified
from projections.reconciliation.life import EXCUSED, Case, cases
from projections.reconciliation.open_breaks import open_breaks
from projections.reconciliation.sources import sources
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT, ZERO

STATUSES: Final = ("agreed", "timing", "breaks", "incomplete")
"""Each outranks those before it."""

STATUS: Final[Columns] = {
    **dict.fromkeys(["fund", "area", "status"], pl.String),
    **dict.fromkeys(["new", "persisting", "cleared", "linked", "oldest"], pl.Int64),
    **dict.fromkeys(["gross", "net"], AMOUNT),
    "not_verified": pl.Int64,
    **dict.fromkeys(["waiting_for", "waiting_for_zh"], pl.String),
}


def worst_of(found: Iterable[str]) -> str:
    """With no status at all, nothing has been compared."""
    return max(found, key=STATUSES.index, default="incomplete")


@derived
def statuses(day: Day) -> pl.DataFrame:
    """The counts and sums are of causes: a linked difference would count its money twice."""
    waiting: dict[tuple[str, str], list[Expected]] = defaultdict(list)
    for file in awaited(day):
        for area in file.areas:
            waiting[file.fund, area].append(file)
    open_cases: dict[tuple[str, str], list[Case]] = defaultdict(list)
    for case in cases(day):
        open_cases[case.found.fund, case.found.area].append(case)
        if case.found.cause == "wrong_fund":
            # The break is listed once, but the fund that was given the trade does not agree either.
            given = replace(case.found, causes=(case.found.id,))
            open_cases[given.about, "trades"].append(replace(case, found=given))
    cleared = Counter(open_breaks(day).cleared)
    unverified: Counter[tuple[str, str]] = Counter(
        (fund, AREA_OF[kind]) for fund, kind in not_verified(day).select("fund", "kind").iter_rows()
    )
    places = {(fund, area) for fund in sources(day).live for area in AREAS}
    age = cache(lambda since: day.trading.count(since, day.date))
    last_evening = day.trading.shift(day.date, -1)
    rows = (
        {
            "fund": place[0],
            "area": place[1],
            "cleared": cleared[place],
            "not_verified": unverified[place],
            **_standing(waiting.get(place, ()), open_cases.get(place, ())),
            **_counts(open_cases.get(place, ()), last_evening, age),
        }
        for place in sorted(
            {*places, *open_cases, *waiting}, key=lambda p: (p[0], AREAS.index(p[1]))
        )
    )
    return frame(rows, STATUS)


def _standing(waiting: Sequence[Expected], found: Sequence[Case]) -> dict[str, str | None]:
    if any(file.due is None for file in waiting):
        status = "incomplete"
    elif any(case.state not in EXCUSED for case in found):
        status = "breaks"
    else:
        status = "timing" if waiting or found else "agreed"
    return {
        "status": status,
        "waiting_for": ", ".join(file.file for file in waiting) or None,
        "waiting_for_zh": "、".join(file.file_zh or file.file for file in waiting) or None,
    }


def _counts(
    found: Sequence[Case], last_evening: date, age: Callable[[date], int]
) -> dict[str, object]:
    causes = [case.found for case in found if not case.found.causes]
    new = sum(each.first_seen > last_evening for each in causes)
    amounts = [each.amount for each in causes if each.amount is not None]
    return {
        "new": new,
        "persisting": len(causes) - new,
        "linked": len(found) - len(causes),
        "oldest": age(min(case.found.first_seen for case in found)) if found else None,
        "gross": sum(map(abs, amounts), ZERO) if amounts else None,
        "net": sum(amounts, ZERO) if amounts else None,
    }
