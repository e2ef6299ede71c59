"""The limits, each with its working."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.report import report
from projections.reserve.held import held
from projections.reserve.history import Base
from projections.reserve.limits import Limit, limits, worked
from projections.reserve.months import Kind, adjustment_of, month_of, trading_days
from projections.reserve.positions import positions
from projections.reserve.ratios import Ratios
from settlement.domain.calendar import UnknownCalendar
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT, FIGURE, ZERO

_AMOUNTS: Final = (
    "limit held adjustment moved bond_buys other_buys formula notified difference "
    "other_method_limit at_this_pace"
)
_ROW: Final[Columns] = {
    **dict.fromkeys(["fund", "market", "month", "state", "method"], pl.String),
    **dict.fromkeys(["unknown", "unknown_zh"], pl.String),
    **dict.fromkeys(_AMOUNTS.split(), AMOUNT),
    **dict.fromkeys(["bond_ratio", "other_ratio"], FIGURE),
    **dict.fromkeys(["days", "days_so_far"], pl.Int64),
    "effective_date": pl.Date,
    "complete": pl.Boolean,
}

_WHOSE: Final = {"fund": "基金", "market": "市场", "month": "月份"}
_ANSWER: Final = {
    "limit": "限额",
    "held": "现有金额",
    "adjustment": "调整额",
    "effective_date": "调整日",
    "complete": "数据完整",
    "state": "状态",
    "moved": "本月已调整",
}
_BUYS: Final = {"bond_buys": "债券买入金额", "other_buys": "其他证券买入金额"}
_RATIOS: Final = {
    "days": "交易天数",
    "bond_ratio": "债券比例",
    "other_ratio": "其他证券比例",
    "method": "计收方式",
}
_CHECK: Final = {"formula": "公式计算值", "notified": "通知金额", "difference": "通知减计算值"}
_OTHER_METHOD: Final = {"other_method_limit": "另一计收方式下限额"}
_UNKNOWN: Final = {"unknown": "未知原因", "unknown_zh": "未知原因"}
_NETS: Final = {"bond_nets": "固定收益类净额合计", "other_nets": "权益类净额合计"}


@report(
    "reserve",
    "最低结算备付金",
    _WHOSE | _ANSWER | _BUYS | _RATIOS | _CHECK | _OTHER_METHOD | _UNKNOWN,
    every_day=True,
)
def reserve(day: Day) -> pl.DataFrame:
    """This month's minimum reserve for each fund and market, and how it was worked out."""
    return frame(_this_month(day, "reserve"), _ROW)


@report(
    "margin", "结算保证金", _WHOSE | _ANSWER | _NETS | _RATIOS | _CHECK | _UNKNOWN, every_day=True
)
def margin(day: Day) -> pl.DataFrame:
    """This month's settlement margin for each fund and market, and how it was worked out."""
    return frame(_this_month(day, "margin"), _ROW).rename(dict(zip(_BUYS, _NETS, strict=True)))


@report(
    "next-reserve",
    "下月最低结算备付金",
    _WHOSE
    | {"limit": "截至目前限额", "at_this_pace": "按当前日均预计"}
    | {name: _ANSWER[name] for name in ("held", "adjustment", "effective_date", "complete")}
    | _BUYS
    | {"days_so_far": "已过交易天数"}
    | _RATIOS
    | _OTHER_METHOD
    | _UNKNOWN,
    every_day=True,
    sealed=False,
)
def next_reserve(day: Day) -> pl.DataFrame:
    """Next month's minimum reserve if nothing more is bought, and if buying goes on as so far."""
    month = month_of(day.date, 1)
    if (adjustment := adjustment_of(day, "reserve", month)) is None:
        raise UnknownCalendar("trading", month)
    so_far = sum(each <= day.date for each in trading_days(day, month_of(day.date)))
    rows = (
        {
            **_working(limit, held(day).get(limit.place, ZERO) if is_open else None),
            "month": f"{month:%Y-%m}",
            "days_so_far": so_far,
            "at_this_pace": worked(limit.base, so_far, limit.ratios),
        }
        for limit in limits(day, adjustment, held(day))
        for is_open in [limit.place.fund in day.standing.opened]
        if not limit.ended
    )
    return frame(rows, _ROW)


def _this_month(day: Day, kind: Kind) -> Iterator[dict[str, Any]]:
    for each in positions(day):
        if each.limit.place.kind == kind:
            own = {"month": f"{day.date:%Y-%m}", "state": each.state, "moved": each.moved}
            yield _working(each.limit, each.held) | own


def _working(limit: Limit, has: Decimal | None) -> dict[str, Any]:
    notified = limit.notified.amount if limit.notified else None
    row = {
        **limit.place._asdict(),
        "limit": limit.amount,
        "held": has,
        "adjustment": _less(limit.amount, has),
        "effective_date": limit.effective,
        "complete": limit.amount is not None and has is not None,
    }
    if limit.ended:
        return row | {"method": "ended"}
    row |= {
        "days": limit.days or None,
        "formula": limit.formula,
        "notified": notified,
        "difference": _less(notified, limit.formula),
        "other_method_limit": worked(limit.base, limit.days, limit.other_method),
    }
    if isinstance(limit.base, Base):
        row |= dict(zip(_BUYS, limit.base, strict=True))
    if isinstance(limit.ratios, Ratios):
        row |= dict(zip(("bond_ratio", "other_ratio", "method"), limit.ratios, strict=True))
    if limit.unknown:
        row |= dict(zip(_UNKNOWN, limit.unknown, strict=True))
    return row


def _less(amount: Decimal | None, other: Decimal | None) -> Decimal | None:
    return None if amount is None or other is None else amount - other
