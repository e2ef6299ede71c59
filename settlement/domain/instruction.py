"""A manager's payment instruction, and the words for where it stands."""

from datetime import date, datetime, time
from decimal import Decimal
from typing import Final, Literal

from pydantic import BaseModel, ConfigDict

Kind = Literal[
    "general",
    "registrar",
    "dividend",
    "gross",
    "pre_settlement",
    "ipo",
    "ipo_sz",
    "bond_subscription",
    "interbank",
    "shch",
    "ccdc",
    "deposit",
    "fund_purchase",
    "transfer",
    "management_fee",
    "custody_fee",
    "sales_service_fee",
    "commission",
]
Status = Literal["accepted", "best_effort", "held", "refused", "executed", "cancelled"]

TO_PAY: Final = ("accepted", "best_effort")

REASONS: Final = {
    "unknown_fund": ("the terms of that day have no such fund", "条款中无此基金"),
    "before_opening": ("its pay date is not after the opening balances", "支付日不晚于建账日"),
    "missing_element": ("a required element is missing", "指令要素不全"),
    "sender_not_authorised": ("the sender was not authorised then", "发送人未获授权"),
    "over_sender_limit": ("the amount is over the sender's limit", "超出发送人权限"),
    "amount_in_words_differs": ("the amount in words is not the figure", "大小写金额不符"),
    "not_a_working_day": ("the pay date is not a working day", "支付日不是工作日"),
    "payee_not_listed": ("the payee is not on the fund's list", "收款人不在名单内"),
    "after_cut_off": ("it came, or its cash did, after the cut-off", "晚于指令截止时间"),
    "under_two_working_hours": ("it leaves less than the agreed notice", "预留时间不足"),
    "lapsed": ("it was not executed in the days after its pay date", "逾期未执行"),
    "settlement_failed": ("the item that it pays failed or was cancelled", "对应交收失败或已取消"),
    "nothing_due": ("the books have no such amount to pay", "账上无对应应付款"),
    "over_amount_due": ("it is for more than is left to pay", "超过应付金额"),
    "on_hold": ("the custodian has put it on hold", "托管人暂缓执行"),
    "cash_unknown": ("the fund has no opening balances", "缺少期初余额"),
    "insufficient_funds": ("the fund has not enough cash", "头寸不足"),
}

_BUSINESS: Final = {
    **dict.fromkeys(["ipo_sz", "bond_subscription"], "ipo"),
    **dict.fromkeys(["shch", "ccdc"], "interbank"),
}


class Instruction(BaseModel):
    """As it was sent, so any element may be missing. Decisions store it: only add to it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    fund: str
    instruction_id: str
    kind: str
    received_at: datetime
    pay_date: date | None = None
    pay_by: time | None = None
    amount: Decimal | None = None
    amount_in_words: str | None = None
    payee_name: str | None = None
    payee_account: str | None = None
    purpose: str | None = None
    sender: str | None = None
    account: str | None = None
    """What the payment is booked against."""
    settles: str | None = None
    """The item of the due that it pays."""

    @property
    def key(self) -> tuple[str, str]:
        return self.fund, self.instruction_id

    @property
    def business(self) -> str:
        """Kinds that differ only in their cut-offs are one business."""
        return _BUSINESS.get(self.kind, self.kind)

    @property
    def pays_on(self) -> date:
        return self.pay_date or self.received_at.date()

    @property
    def to_pay(self) -> Decimal:
        return self.amount or Decimal(0)

    @property
    def lacking(self) -> list[str]:
        needed = ["purpose", "pay_date", "amount", "payee_name", "payee_account", "sender"]
        if self.kind == "transfer" and not self.settles:
            needed.append("account")
        return [element for element in needed if not getattr(self, element)]
