"""Notices of money that a fund will need."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any, Final

from projections.day import Day
from projections.funding.check import funding
from projections.ledger.debits import top_up_deadline
from projections.notices.form import (
    BLANK,
    Notice,
    at_moment,
    clause_of,
    fund_named,
    name_of,
    notice,
    on_day,
    with_words,
    yuan,
)
from projections.reserve.reports import reserve as reserve_report
from settlement.domain.errors import Conflict
from settlement.domain.money import ZERO
from settlement.domain.securities import plain

_MARKETS: Final = {"SH": "上海", "SZ": "深圳", "BJ": "北京"}


def shortfall(day: Day, code: str) -> Notice:
    """Annex art. 11: tell the manager promptly of a likely overdraft."""
    fund = fund_named(day, code)
    row = next(iter(funding(day).filter(fund=code).rows(named=True)), None)
    if row and (row["shortfall"] is None or row["overdue"] is None):
        raise Conflict(f"What {code} must put in is unknown: {row['unknown']}.")
    if not row or not row["shortfall"]:
        raise Conflict(f"{code} has no shortfall at {day.now:%Y-%m-%d %H:%M}.")
    total = row["shortfall"] + row["overdue"]
    earlier = [("此前逾期未付", yuan(row["overdue"]))] if row["overdue"] else []
    return notice(
        day,
        fund,
        "交收资金不足通知书",
        "QK",
        f"根据中国结算的清算数据，贵司管理的{name_of(fund)}托管账户资金不足以完成"
        f"{on_day(row['settle_date'])}的交收，具体如下：",
        [
            ("应付净额", yuan(row["payable"])),
            ("可用资金", yuan(row["available"])),
            ("资金缺口", yuan(row["shortfall"])),
            *earlier,
            *with_words("应补足金额", total),
            ("托管账户", fund.identity.bank_account or BLANK),
        ],
        [
            f"请贵司依据{clause_of(fund, '第十三条、第十四条')}，于{at_moment(row['deadline'])}前"
            "将上述款项足额划入托管账户。",
            "逾期未补足的，构成资金交收违约，我行将计收违约金和利息，并有权申报划转相应证券作为交收担保物。",
        ],
    )


def reserve(day: Day, code: str) -> Notice:
    """Annex art. 8: the month's ratios, the new minimum and the adjustment."""
    fund = fund_named(day, code)
    rows = reserve_report(day).filter(fund=code).to_dicts()
    if not rows or not all(row["complete"] for row in rows):
        raise Conflict(f"The minimum reserve of {code} is not known. See `settle report reserve`.")
    # The notice reads the same once the money has moved.
    changes = [row["adjustment"] + row["moved"] for row in rows]
    increase = sum((change for change in changes if change > 0), ZERO)
    release = -sum((change for change in changes if change < 0), ZERO)
    effective = min(row["effective_date"] for row in rows)
    due = datetime.combine(effective, top_up_deadline(day.books.day(effective), fund))
    demands = [f"我行依据{clause_of(fund, '第八条')}，于{on_day(effective)}办理调整。"]
    if increase:
        demands.append(
            f"请贵司确保托管账户于{at_moment(due)}前有足额资金，未补足的按资金交收违约处理。"
        )
    month = f"{day.date.year}年{day.date.month}月"
    return notice(
        day,
        fund,
        "最低结算备付金调整通知书",
        "BF",
        f"贵司管理的{name_of(fund)}{month}的最低结算备付金限额调整如下：",
        [
            ("调整日", on_day(effective)),
            *(with_words("应补缴", increase) if increase else ()),
            *(with_words("应退还", release) if release else ()),
        ],
        demands,
        [
            ("市场", "债券比例", "其他比例", "原金额（元）", "新限额（元）", "调整额（元）"),
            *map(_market_line, rows, changes),
        ],
    )


def _market_line(row: Mapping[str, Any], change: Decimal) -> tuple[str, ...]:
    ratios = (row["bond_ratio"], row["other_ratio"])
    return (
        _MARKETS.get(row["market"], row["market"]),
        *("—" if ratio is None else f"{plain(ratio * 100)}%" for ratio in ratios),
        *(f"{amount:,}" for amount in (row["limit"] - change, row["limit"], change)),
    )
