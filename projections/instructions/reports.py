"""Each instruction's status."""

from datetime import datetime, time
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.funding.flows import FLOW, expects_cash
from projections.instructions.status import Judged, statuses
from projections.instructions.ties import SUSPENSE, own_account
from projections.instructions.warnings import cautions
from projections.report import report
from settlement.domain.clock import MOMENT
from settlement.domain.frames import Columns, frame
from settlement.domain.instruction import REASONS, TO_PAY
from settlement.domain.money import AMOUNT, ZERO

_LABELS: Final = {
    "instruction_id": "指令编号",
    "fund": "基金",
    "status": "状态",
    "reason": "原因",
    "kind": "类别",
    "amount": "金额",
    "received_at": "接收时间",
    "counts_from": "视为收到",
    "pay_date": "支付日",
    "payee_name": "收款户名",
    "payee_account": "收款账号",
    "purpose": "款项事由",
    "sender": "发送人",
    "settles": "对应项目",
    "account": "科目",
    "decided_at": "执行或撤销时间",
    "decided_by": "操作人",
    "warnings": "提示",
    "note": "说明",
    "note_zh": "说明",
}
_COLUMNS: Final[Columns] = {
    **dict.fromkeys(_LABELS, pl.String),
    **dict.fromkeys(["received_at", "counts_from", "decided_at"], MOMENT),
    "amount": AMOUNT,
    "pay_date": pl.Date,
}


@report("instructions", "划款指令", _LABELS, every_day=True)
def instructions(day: Day) -> pl.DataFrame:
    """The day's payment instructions and those still open, with each one's status."""
    start = day.at(time.min)
    shown = (each for each in statuses(day) if each.case.on_file or _ended(each) >= start)
    return frame((_row(day, each) for each in shown), _COLUMNS).sort("fund", maintain_order=True)


@expects_cash
def accepted_instructions(day: Day) -> pl.DataFrame:
    """What a due or a gross notice pays is in the forecast already."""
    flows = (
        {
            "fund": each.instruction.fund,
            "kind": "instruction",
            "date": each.instruction.pays_on,
            "amount": (each.tie.amount if each.tie else ZERO) - each.instruction.to_pay,
        }
        for each in statuses(day)
        if each.status in TO_PAY
    )
    return frame((flow for flow in flows if flow["amount"]), FLOW)


def _ended(judged: Judged) -> datetime:
    return judged.case.ended or datetime.max


def _row(day: Day, judged: Judged) -> dict[str, Any]:
    sent, case, tie = judged.instruction, judged.case, judged.tie
    warned = cautions(day, judged)
    notes = [(each.text, each.text_zh) for each in warned]
    if judged.reason:
        english, chinese = REASONS[judged.reason]
        lacking = f" ({', '.join(sent.lacking)})" if judged.reason == "missing_element" else ""
        notes.insert(0, (f"{english[0].upper()}{english[1:]}{lacking}.", f"{chinese}{lacking}。"))
    return {
        **sent.model_dump(),
        "status": judged.status,
        "reason": judged.reason,
        "counts_from": None if judged.status == "held" else case.counts_from,
        "settles": tie.payable.item if tie else sent.settles,
        "account": tie.payable.account if tie else own_account(sent) or SUSPENSE,
        "decided_at": case.ended,
        "decided_by": case.ended_by,
        "warnings": " ".join(each.code for each in warned) or None,
        "note": " ".join(english for english, _ in notes) or None,
        "note_zh": "".join(chinese for _, chinese in notes) or None,
    }
