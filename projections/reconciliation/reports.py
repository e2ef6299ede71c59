"""The evening's answer as reports."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache
from typing import Final

import polars as pl

from projections.day import Day
from projections.reconciliation.advice import advice
from projections.reconciliation.awaited import awaited, stopped_coming
from projections.reconciliation.balance_breaks import is_cash, line_items
from projections.reconciliation.balances import accounts_compared
from projections.reconciliation.breaks import Item
from projections.reconciliation.bridge import with_rest
from projections.reconciliation.depositories import last_statements, not_verified
from projections.reconciliation.life import Case, cases
from projections.reconciliation.status import statuses
from projections.reconciliation.trade_lists import overdue_lists
from projections.report import report
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT

BREAK_LABELS: Final = {
    "id": "差异编号",
    "fund": "基金",
    "area": "范围",
    "key": "项目",
    "cause": "差异类型",
    "diagnosis": "诊断",
    "odd_one": "不一致方",
    "book": "托管账",
    "manager": "管理人",
    "external": "外部",
    "caused_by": "源于",
    "first_seen": "首次出现",
    "age": "账龄",
    "state": "状态",
    "amount": "资金影响",
    "clear_by": "应消除日",
    "owner": "经办人",
    "suggestion": "建议匹配",
    "advice": "处理意见",
    "advice_zh": "处理意见",
}
_BREAK: Final[Columns] = {
    **dict.fromkeys(BREAK_LABELS, pl.String),
    **dict.fromkeys(["book", "manager", "external", "amount"], AMOUNT),
    **dict.fromkeys(["first_seen", "clear_by"], pl.Date),
    "age": pl.Int64,
}
_BRIDGE_LABELS: Final = {
    "fund": "基金",
    "account": "科目",
    "to": "对方",
    "step": "调节项",
    "item": "项目",
    "amount": "金额或数量",
    "break": "差异编号",
}
_BRIDGE: Final[Columns] = {**dict.fromkeys(_BRIDGE_LABELS, pl.String), "amount": AMOUNT}
_NEEDS: Final = ("opening", "clearing", "holdings", "manager_balances", "bank")


def evening_of(day: Day) -> Day:
    """Statements speak for whole days, so a moment has no reconciliation of its own."""
    return day if day.is_over else day.books.day(day.date)


def whole_day_only(day: Day) -> Iterator[str]:
    if not day.is_over:
        yield f"Records are compared at the end of a day, so this is the evening of {day.date}."


def _status_warnings(day: Day) -> Iterator[str]:
    yield from whole_day_only(day)
    for kind in stopped_coming(evening_of(day)):
        yield f"{day.date}: {kind} came on the trading day before, and has not come today."


@report(
    "status",
    "对账状态",
    {
        "fund": "基金",
        "area": "范围",
        "status": "状态",
        "new": "新增",
        "persisting": "未结",
        "cleared": "已消除",
        "linked": "连带差异",
        "oldest": "最长账龄",
        "gross": "差额绝对值合计",
        "net": "差额净额",
        "not_verified": "未经外部核对",
        "waiting_for": "未到文件",
        "waiting_for_zh": "未到文件",
    },
    warnings=_status_warnings,
)
def status(day: Day) -> pl.DataFrame:
    """Whether each fund's trades, securities and cash agree."""
    return statuses(evening_of(day))


@report("breaks", "对账差异", BREAK_LABELS, needs=_NEEDS, warnings=whole_day_only, every_day=True)
def breaks(day: Day) -> pl.DataFrame:
    """The open breaks: each cause, followed by the differences that it explains."""
    return break_rows(day, cases(evening_of(day)))


def break_rows(day: Day, listed: Sequence[Case]) -> pl.DataFrame:
    age = cache(lambda since: day.trading.count(since, day.date))
    found = [case.found for case in listed]
    sentences = [advice(case) for case in listed]
    columns: dict[str, list[object]] = {
        "caused_by": [each.causes[0] if each.causes else None for each in found],
        "age": [age(each.first_seen) for each in found],
        "suggestion": [" ".join(case.adds_up_with) or None for case in listed],
        "advice": [english for english, _ in sentences],
        "advice_zh": [chinese for _, chinese in sentences],
        **{name: [getattr(c, name) for c in listed] for name in ("state", "clear_by", "owner")},
    }
    for name in _BREAK.keys() - columns.keys():
        columns[name] = [getattr(each, name) for each in found]
    return pl.DataFrame({name: columns[name] for name in _BREAK}, _BREAK)


@report(
    "bridges", "余额调节表", _BRIDGE_LABELS, needs=_NEEDS, warnings=whole_day_only, every_day=True
)
def bridges(day: Day) -> pl.DataFrame:
    """The book, plus the listed items, is the other's figure: what differs, then all other cash."""
    day = evening_of(day)
    differing = bridge_rows(cases(day))
    shown = set(differing.select("fund", "account", "to").iter_rows())
    lines, rows = line_items(day), []
    for account, (book, manager, external) in sorted(accounts_compared(day, ()).items()):
        to, other = ("manager", manager) if external is None else ("external", external)
        if book is None or other is None or (*account, to) in shown or not is_cash(account[1]):
            continue
        items = with_rest(other - book, lines.get(account, []) if to == "external" else [])
        rows += _steps(*account, to, book, items, other, None)
    return pl.concat([differing, pl.DataFrame(rows, _BRIDGE, orient="row")])


def bridge_rows(listed: Sequence[Case]) -> pl.DataFrame:
    rows = []
    for found in sorted((case.found for case in listed), key=lambda b: (b.fund, b.area, b.key)):
        for to, items in (("external", found.to_external), ("manager", found.to_manager)):
            if items:
                other = getattr(found, to)
                rows += _steps(found.fund, found.key, to, found.book, items, other, found.id)
    return pl.DataFrame(rows, _BRIDGE, orient="row")


def _steps(
    fund: str,
    account: str,
    to: str,
    book: Decimal | None,
    items: Sequence[Item],
    other: Decimal,
    name: str | None,
) -> list[tuple[object, ...]]:
    between = ((i.diagnosis, i.label or None, i.amount, i.break_id) for i in items)
    steps = [("book", None, book, None), *between, (to, None, other, name)]
    return [(fund, account, to, *step) for step in steps]


@report(
    "missing-files",
    "未到文件",
    {"fund": "基金", "market": "市场", "file": "文件", "due": "应到日", "file_zh": "文件"},
    warnings=_status_warnings,
)
def missing_files(day: Day) -> pl.DataFrame:
    """The files that the evening needs and that have not come, and earlier days' trade lists."""
    files = [*awaited(day := evening_of(day)), *overdue_lists(day)]
    rows = ({**file._asdict(), "due": file.due or day.date} for file in files)
    columns = {**dict.fromkeys(["fund", "market", "file", "file_zh"], pl.String), "due": pl.Date}
    return frame(rows, columns).sort("fund", "market", "file")


@report(
    "not-verified",
    "未经外部核对",
    {"fund": "基金", "account": "科目", "balance": "余额", "last_statement": "最近对账单"},
    warnings=whole_day_only,
)
def unverified(day: Day) -> pl.DataFrame:
    """What has no statement of the day: holdings outside CSDC, deposits, foreign currency."""
    key = ["fund", "account"]
    return not_verified(evening_of(day)).join(last_statements(day), on=key, how="left").sort(key)
