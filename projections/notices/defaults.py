"""Notices of a default, and of the sale of its collateral."""

from typing import Final

from projections.day import Day
from projections.defaults.cases import default_named
from projections.defaults.charges import unpaid_until
from projections.defaults.collateral import collateral_lines, covers, required
from projections.notices.form import (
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
from settlement.domain.decisions.defaults import CollateralDisposedOf
from settlement.domain.default import Default
from settlement.domain.errors import Conflict
from settlement.domain.fund import Fund
from settlement.domain.money import ZERO
from settlement.domain.securities import plain

_STATES: Final = {
    "proposed": "拟划转",
    "declared": "已申报",
    "transferred": "已划转",
    "locked": "待处置锁定",
}
_ARTICLES: Final = {"cash": "第十八条", "repo": "第二十二条", "securities": "第十七条"}


def default(day: Day, name: str) -> Notice:
    found = _confirmed(day, name)
    if found.ended:
        raise Conflict(f"Default {found.id} is {found.state(day.now)}: there is nothing to demand.")
    fund, pay_day = fund_named(day, found.fund), max(found.pay_by.date(), day.date)
    clause = clause_of(fund, _ARTICLES[found.kind])
    when = f"于{at_moment(found.pay_by)}前" if day.now <= found.pay_by else "立即"
    then = _with_interest(unpaid_until(day, found, pay_day))
    to_pay = with_words("应支付合计", then.to_pay or ZERO)
    if found.security:
        title = "证券交收违约通知书"
        what = f"卖出 {found.security} 超出其持有数量 {plain(found.oversold)}，构成证券交收违约"
        to_pay = [("未交付数量", plain(found.undelivered)), *to_pay]
        demands = [
            f"请贵司依据{clause}，{when}补足上述证券及其权益。",
            "补足前，我行暂不交付相应价款，并按日计收违约金和利息。",
        ]
    else:
        title = "资金交收违约通知书"
        what = f"未于{at_moment(found.since)}前补足交收资金，构成资金交收违约"
        to_pay.append(("应提交担保物价值", yuan(required(day, found))))
        demands = [
            f"请贵司依据{clause}，{when}足额支付违约金额、利息、违约金及相关费用。",
            f"逾期未付的，我行有权自{_from(found)}起处置交收担保物，不足部分继续追偿。",
        ]
    if found.fault == "custodian":
        demands.append("本次违约的利息、违约金及费用由我行承担。")
    opening = (
        f"贵司管理的{name_of(fund)}{what}（编号 {found.id}）。"
        f"按{at_moment(day.now)}的未偿本金，计至{on_day(pay_day)}："
    )
    figures = [*_debt(then), *to_pay]
    return notice(
        day, fund, title, _series("WY", found), opening, figures, demands, _collateral(day, found)
    )


def disposal(day: Day, name: str) -> Notice:
    """Before a sale it gives warning, and after one it accounts for the proceeds."""
    found = _confirmed(day, name)
    fund = fund_named(day, found.fund)
    clause = clause_of(fund, _ARTICLES[found.kind])
    if found.proceeds:
        return _proceeds(day, fund, found, clause)
    if found.state(day.now) != "disposal":
        raise Conflict(
            f"Default {found.id} is {found.state(day.now)}, so nothing is to be sold "
            "(annex art. 18(1))."
        )
    return notice(
        day,
        fund,
        "交收担保物处置通知书",
        _series("CZ", found),
        f"贵司管理的{name_of(fund)}的资金交收违约（编号 {found.id}）"
        f"至{at_moment(found.pay_by)}仍未补足。截至{at_moment(day.now)}：",
        [*_debt(found), *with_words("尚应支付", found.to_pay or ZERO)],
        [
            f"依据{clause}，下列证券自{_from(found)}起予以处置，请贵司配合。",
            "处置所得扣除处置费用后，首先用于完成交收及清偿违约责任；有剩余的予以返还，不足的继续追偿。",
        ],
        _collateral(day, found),
    )


def _proceeds(day: Day, fund: Fund, found: Default, clause: str) -> Notice:
    since = found.since.date()
    sales = [made.decision for made in day.books.facts.decisions(CollateralDisposedOf, since)]
    sold = [
        (at_moment(sale.moment), security, plain(quantity))
        for sale in sales
        if sale.default_id == found.id and sale.moment <= day.now
        for security, quantity in sale.securities.items()
    ]
    if found.ended:
        result, demand = with_words("返还余额", found.surplus), "该笔违约已了结。"
    else:
        result = with_words("尚应支付", found.to_pay or ZERO)
        demand = f"处置所得不足以清偿，请贵司立即支付余款；我行依据{clause}继续追偿。"
    return notice(
        day,
        fund,
        "交收担保物处置结果通知书",
        _series("JG", found),
        f"贵司管理的{name_of(fund)}的资金交收违约（编号 {found.id}），其担保物已予处置。"
        f"截至{at_moment(day.now)}：",
        [("处置所得", yuan(found.proceeds)), *_debt(found), *result],
        [demand],
        [("处置时间", "证券", "数量"), *sold],
    )


def _confirmed(day: Day, name: str) -> Default:
    found = default_named(day, name)
    if not found.confirmed:
        raise Conflict(
            f"Default {found.id} is not confirmed, so no notice may go out. Ingest the bank "
            f"statement of {found.settle_date}, or run `settle default confirm`."
        )
    return _with_interest(found)


def _with_interest(found: Default) -> Default:
    if found.interest is None:
        raise Conflict("The interest is unknown: give advance_interest_per_year in a [[rule]].")
    return found


def _debt(found: Default) -> list[tuple[str, str]]:
    amounts = {
        "违约金额": found.principal,
        "未偿本金": found.outstanding,
        "利息": found.interest or ZERO,
        "违约金": found.penalty,
        "相关费用": found.costs,
    }
    if found.charges_paid:
        amounts["已付息费"] = found.charges_paid
    return [("交收日", on_day(found.settle_date)), *((k, yuan(v)) for k, v in amounts.items())]


def _collateral(day: Day, found: Default) -> list[tuple[str, ...]]:
    cover, rows = covers(day).get(found.id), []
    for security, quantity, state in collateral_lines(found, cover) if cover else ():
        value = cover and quantity and cover.prices.value_of(security, quantity)
        shown = (plain(quantity) if quantity else "待定", f"{value:,}" if value else "缺价格")
        rows.append((_STATES[state], security, *shown))
    return [("担保物", "证券", "数量", "价值（元）"), *rows] if rows else []


def _from(found: Default) -> str:
    return at_moment(found.disposal_from) if found.kind == "repo" else on_day(found.disposal_from)


def _series(letters: str, found: Default) -> str:
    """A fund may have two defaults at once, and each notice needs a number of its own."""
    return "-".join(filter(None, [letters, f"{found.settle_date:%m%d}", found.security]))
