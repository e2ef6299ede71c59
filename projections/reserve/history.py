"""The months that a limit is worked from: the books' own days, and the desk's table before them."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, Final, NamedTuple

import polars as pl

from projections.day import Day
from projections.reserve.months import MONTHS_AVERAGED, Kind, month_of, trading_days
from projections.reserve.turnover import turnover
from settlement.domain.fund import Fund
from settlement.domain.money import ZERO
from settlement.domain.tables.reserve import OPENING_BUYS

_COUNTED: Final[dict[Kind, tuple[str, str, str]]] = {
    "reserve": ("buys", "buys", "买入金额"),
    "margin": ("nets", "daily nets", "每日净额"),
}

Row = dict[str, Any]


class Unknown(NamedTuple):
    """What a figure lacks."""

    text: str
    text_zh: str


class Base(NamedTuple):
    bond: Decimal
    other: Decimal


class History:
    def __init__(self, day: Day, kind: Kind, month: date) -> None:
        self._day, self._kind = day, kind
        months = [month_of(month, n) for n in range(-MONTHS_AVERAGED[kind], 0)]
        self._days = {each: trading_days(day, each) for each in months}
        self.days: Sequence[date] = [each for days in self._days.values() for each in days]
        self._own = _by_place(turnover(day).filter(pl.col("month").is_in(months)))
        last = min(months[-1], day.date)
        self._given = _by_place(day.books.facts.rows(OPENING_BUYS, months[0], last))

    @property
    def places(self) -> set[tuple[str, str]]:
        """Each fund and market that has done business."""
        traded = [key for key, row in self._own.items() if row["bond_buys"] or row["other_buys"]]
        return {(fund, market) for fund, market, _ in (*traded, *self._given)}

    def base(self, fund: Fund, market: str) -> Base | Unknown:
        """The sums over all the months, or the latest thing that they lack."""
        if fund.code not in self._day.standing.opened:
            return Unknown("no opening balances", "缺期初余额")
        bond = other = ZERO
        for month in reversed(self._days):
            for part in self._parts(fund, market, month):
                if isinstance(part, Unknown):
                    return part
                bond, other = bond + part.bond, other + part.other
        return Base(bond, other)

    def _parts(self, fund: Fund, market: str, month: date) -> Iterator[Base | Unknown]:
        days, key = self._days[month], (fund.code, market, month)
        figure, name, name_zh = _COUNTED[self._kind]
        columns = (f"bond_{figure}", f"other_{figure}")
        if not days:
            yield Unknown(f"no calendar for {month.year}", f"缺 {month.year} 年交易日历")
        if own := self._own.get(key):
            yield _gap(own) if own["days_missing"] else Base(*(own[column] for column in columns))
        opened, started = self._day.standing.opened[fund.code], fund.identity.started
        if opened < days[0]:
            return
        given = [self._given.get(key, {}).get(column) for column in columns]
        until = min(opened, days[-1])
        if given[0] is not None and given[1] is not None:
            yield Base(given[0], given[1])
        elif started is None or (started < opened and started <= until):
            yield Unknown(
                f"no {name} of {month:%Y-%m} up to {until} (table opening-buys)",
                f"缺 {month:%Y-%m} 截至 {until} 的{name_zh}（opening-buys 表）",
            )


def _by_place(rows: pl.DataFrame) -> dict[tuple[str, str, date], Row]:
    return {(row["fund"], row["market"], row["month"]): row for row in rows.iter_rows(named=True)}


def _gap(row: Row) -> Unknown:
    files, first, last = row["files_missing"], row["first_missing"], row["last_missing"]
    text, text_zh = f"no {files} for {first}", f"缺 {first} 的 {files}"
    if more := row["days_missing"] - 1:
        text += f", and {more} more day{'s' * (more > 1)} up to {last}"
        text_zh += f"，至 {last} 另有 {more} 日缺文件"
    return Unknown(text, text_zh)
