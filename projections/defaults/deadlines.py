"""What a default asks of the manager and of the custodian, and by when."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Final, Literal, NamedTuple

from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.defaults.cases import declare_by
from projections.defaults.charges import unpaid_until
from projections.defaults.claims import claims
from projections.defaults.collateral import covers
from projections.defaults.register import register
from projections.defaults.working import last_day_to_cure
from projections.funding.check import funding
from projections.funding.custodian import custodian_funding
from settlement.domain.clock import end_of
from settlement.domain.decisions.defaults import LockedSecuritiesSold
from settlement.domain.default import Default
from settlement.domain.names import CUSTODIAN
from settlement.domain.terms.funding import Funding


class Duty(NamedTuple):
    who: Literal["manager", "custodian"]
    article: str
    what: str
    what_zh: str
    otherwise: str
    otherwise_zh: str


_DUTIES: Final = {
    "top_up": Duty(
        "manager",
        "14",
        "Top up the fund's account",
        "补足交收资金",
        "A cash default, with penalty, interest and collateral",
        "构成资金交收违约，计收违约金和利息，划转担保物",
    ),
    "fund_csdc": Duty(
        "custodian",
        "16",
        "Fund the reserve account at CSDC",
        "补足结算备付金账户",
        "The funds' locked securities become pending disposal",
        "可售交收锁定证券转为待处置交收锁定",
    ),
    "pay_csdc": Duty(
        "custodian",
        "18(2)",
        "Pay CSDC what is overdrawn",
        "向中国结算补足违约资金",
        "CSDC sells the locked securities",
        "中国结算处置待处置证券",
    ),
    "pay_claim": Duty(
        "custodian",
        "6",
        "Pay the fund what CSDC's sale of its securities fetched",
        "向基金偿付其证券被中国结算处置的所得",
        "One fund's assets have paid another's debt",
        "该基金的资产被用于清偿他人的债务",
    ),
    "confirm_default": Duty(
        "custodian",
        "18",
        "Confirm the default, by the bank's statement or in person",
        "凭银行对账单或人工确认违约",
        "No notice can go out, and nothing may be sold",
        "不得发出通知或处置证券",
    ),
    "declare_securities": Duty(
        "manager",
        "18(2)",
        "Declare securities for disposal, in writing",
        "书面申报待处置证券",
        "If the custodian is short at CSDC, it picks them",
        "托管人对中国结算违约的，由托管人自行确定",
    ),
    "transfer_collateral": Duty(
        "custodian",
        "18(1)",
        "Ask CSDC to transfer the collateral",
        "向中国结算申报划转担保物",
        "The advance is unsecured",
        "垫付资金没有担保",
    ),
    "cure_default": Duty(
        "manager",
        "18(1)",
        "Pay the principal, interest, penalty and costs",
        "补足违约金额、利息、违约金及费用",
        "The collateral is sold from T+3, and any deficit pursued",
        "T+3 日起处置担保物，不足部分继续追偿",
    ),
    "cure_repo_default": Duty(
        "manager",
        "22(1)",
        "Pay the repo's repayment and the charges",
        "支付融资回购应付资金及违约金",
        "The pledged bonds are sold, and then other securities frozen",
        "处置质押券，不足的冻结其他证券",
    ),
    "deliver_securities": Duty(
        "manager",
        "17",
        "Deliver the securities, and pay any charges",
        "补足违约交收的证券及违约金、利息",
        "The proceeds stay withheld, and the manager bears any loss",
        "暂不交付价款，损失由管理人承担",
    ),
    "dispose_of_collateral": Duty(
        "custodian",
        "18(1)",
        "Notify the manager, and sell the collateral",
        "通知管理人并处置担保物",
        "Penalty and interest go on running",
        "违约金和利息继续计收",
    ),
    "return_collateral": Duty(
        "custodian",
        "18(1)",
        "Ask CSDC to return the collateral",
        "向中国结算申请划回担保物",
        "The custodian answers for the fund's loss",
        "托管人承担由此造成的损失",
    ),
}
_CURE: Final = {
    "cash": "cure_default",
    "repo": "cure_repo_default",
    "securities": "deliver_securities",
}


@sets_deadlines
def top_ups(day: Day) -> Iterator[Deadline]:
    rows = funding(day)
    short = rows.filter(rows["short_at_least"] > 0)
    for fund, due, amount in short.select("fund", "deadline", "shortfall").rows():
        annexed = day.funds[fund].terms(Funding).settlement_annex
        clause = None if annexed else "custody agreement (clearing and settlement)"
        yield _deadline("top_up", fund, due, amount, clause=clause)
    for market, settles, amount in _custodians_shortfalls(day):
        due = datetime.combine(settles, day.hour("final_settlement"))
        yield _deadline("fund_csdc", CUSTODIAN, due, amount, market)


@sets_deadlines
def defaults(day: Day) -> Iterator[Deadline]:
    for default in register(day).defaults:
        for kind, due, amount in _steps(day, default):
            yield _deadline(kind, default.fund, due, amount, default.id)
    for own in register(day).at_csdc:
        due = datetime.combine(last_day_to_cure(day, own.settle_date), day.hour("final_settlement"))
        yield _deadline("pay_csdc", CUSTODIAN, due, own.amount, own.market)
    for fund, amount in claims(day):
        sales = (made.decision for made in day.books.facts.decisions(LockedSecuritiesSold))
        sold = [sale.moment for sale in sales if sale.fund == fund and sale.moment <= day.now]
        yield _deadline(
            "pay_claim", fund, _end_of_next_day(day, max(sold, default=day.now)), amount
        )


def _steps(day: Day, default: Default) -> Iterator[tuple[str, datetime, Decimal | None]]:
    if default.ended:
        if default.collateral:
            yield "return_collateral", _end_of_next_day(day, default.ended), None
        return
    amount = unpaid_until(day, default, default.pay_by.date()).to_pay
    yield _CURE[default.kind], default.pay_by, None if default.undelivered else amount
    if not default.confirmed:
        yield "confirm_default", default.pay_by, default.principal
    if default.security:
        return
    cover = covers(day)[default.id]
    if _awaits_declaration(day, default):
        yield "declare_securities", declare_by(day, default.settle_date), default.outstanding
    elif default.declared or (cover.proposal and not default.collateral):
        yield "transfer_collateral", default.pay_by, cover.to_secure
    if default.state(day.now) == "disposal" and (default.collateral or cover.locked):
        first_day = max([default.disposal_from.date(), *default.frozen_until.values()])
        yield "dispose_of_collateral", end_of(first_day), default.to_pay


def _awaits_declaration(day: Day, default: Default) -> bool:
    if default.declared or default.collateral or day.now > declare_by(day, default.settle_date):
        return False
    return bool(register(day).at_csdc or _custodians_shortfalls(day))


def _custodians_shortfalls(day: Day) -> list[tuple[str, date, Decimal]]:
    rows = custodian_funding(day)
    return rows.filter(rows["shortfall"] > 0).select("market", "settle_date", "shortfall").rows()


def _end_of_next_day(day: Day, moment: datetime) -> datetime:
    """The annex says "promptly". We take that to be the next trading day."""
    return end_of(day.trading.shift(moment.date(), 1))


def _deadline(
    kind: str,
    fund: str,
    due: datetime,
    amount: Decimal | None,
    about: str | None = None,
    *,
    clause: str | None = None,
) -> Deadline:
    duty = _DUTIES[kind]
    return Deadline(
        due,
        fund,
        duty.who,
        kind,
        what=f"{duty.what} ({about})" if about else duty.what,
        what_zh=f"{duty.what_zh}（{about}）" if about else duty.what_zh,
        clause=clause or f"annex art. {duty.article}",
        otherwise=duty.otherwise,
        otherwise_zh=duty.otherwise_zh,
        amount=amount,
    )
