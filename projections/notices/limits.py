"""The written notice that a fund is outside its investment limits."""

from projections.day import Day
from projections.limits.breaches import breaches_named
from projections.limits.deadlines import reply_due
from projections.limits.in_force import in_force
from projections.limits.reports import label_of
from projections.notices.form import Notice, fund_named, name_of, notice, on_day
from settlement.domain.decisions.breaches import Breach


def breach(day: Day, about: str) -> Notice:
    """For one breach, or for all that a fund has open or has not been told of."""
    named = breaches_named(day, about)
    listed = [each for each in named if not (each.ended and each.notified)] or named
    fund = fund_named(day, listed[0].fund)
    headings = ["编号", "限制", "对象", "比例", "约定", "成因", "首日", "纠正期限"]
    return notice(
        day,
        fund,
        "投资监督提示函",
        "JD",
        f"我行依据《托管协议》进行投资监督，发现贵司管理的{name_of(fund)}有下列事项不符合约定：",
        [("监督日", on_day(day.date)), ("事项", f"{len(listed)} 项")],
        [
            f"请贵司于{on_day(reply_due(day, day.date))}日终前核对并书面回函，说明原因及纠正期限。",
            "请在下表所列期限内纠正，其间不得主动扩大超标。主动违规及逾期未纠正的，我行将报告中国证监会。",
        ],
        [headings, *(_row(day, each) for each in listed)],
    )


def _row(day: Day, each: Breach) -> list[str]:
    return [
        each.id,
        label_of(day, each),
        each.subject or "",
        "" if each.value is None else f"{each.value}%",
        _bounds(day, each),
        "主动" if each.cause == "active" else "被动",
        str(each.since),
        _cure(each),
    ]


def _bounds(day: Day, each: Breach) -> str:
    if (limit := in_force(day).limits[each.fund].get(each.limit)) is None:
        return ""
    if limit.max == 0:
        return "禁止"
    if limit.min is None or limit.max is None:
        return f"不高于 {limit.max}%" if limit.min is None else f"不低于 {limit.min}%"
    return f"{limit.min}% 至 {limit.max}%"


def _cure(each: Breach) -> str:
    if each.ended:
        return f"已于 {each.ended} 消除"
    if last := each.cure_by or each.correct_by:
        return str(last)
    return "立即" if each.due else "不得新增"
