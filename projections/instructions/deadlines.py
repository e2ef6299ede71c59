"""Instructions that have yet to come, and those that have yet to be executed."""

from collections.abc import Iterator
from datetime import datetime, time
from decimal import Decimal

from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.instructions.hours import instruction_due
from projections.instructions.overlaps import overlaps
from projections.instructions.payables import INSTRUCTED, payables
from projections.instructions.status import Judged, statuses, unpaid_after_instructions
from projections.instructions.ties import Payable
from projections.projection import derived
from settlement.domain.instruction import TO_PAY
from settlement.domain.terms.instructions import InstructionTerms
from settlement.domain.terms.registrar import RegistrarTerms

_CLAUSE = "Agreement: instructions"


@derived
def uninstructed(day: Day) -> list[tuple[Payable, Decimal]]:
    """Each payable, with the part of it for which no valid instruction has come."""
    unpaid = unpaid_after_instructions(day)
    return [
        (payable, left)
        for payable in payables(day)
        if (left := unpaid.left[payable.key]) > 0 and not (payable.failed or payable.lapsed)
    ]


@sets_deadlines
def missing_instructions(day: Day) -> Iterator[Deadline]:
    suspects = {each.payable.key: each.instruction for each in overlaps(day).values()}
    for payable, left in uninstructed(day):
        unless = unless_zh = ""
        if suspect := suspects.get(payable.key):
            unless = f", unless {suspect.instruction_id} is for it"
            unless_zh = f"，请先核实 {suspect.instruction_id} 是否即为该笔"
        if payable.at_csdc and payable.has_moved(day.now):
            yield Deadline(
                datetime.combine(payable.settle_date, day.hour("working_day_ends")),
                payable.fund,
                "manager",
                "instruction_to_follow",
                f"Send the instruction for {payable.item}, which was paid on CSDC's data{unless}",
                _CLAUSE,
                "The payment stands without the manager's instruction",
                left,
                f"补发 {payable.item} 的划款指令 (已按中国结算数据付款){unless_zh}",
                "该笔付款缺少管理人指令",
            )
        elif payable.kind in INSTRUCTED:
            yield Deadline(
                instruction_due(day, payable.fund, payable.kind, payable.settle_date),
                payable.fund,
                "manager",
                f"{payable.kind}_instruction",
                f"Send the instruction to pay {payable.item}{unless}",
                _CLAUSE,
                "The custodian may pay on CSDC's data, or the item fails"
                if payable.at_csdc
                else "The custodian cannot pay, and the manager answers for the delay",
                left,
                f"发送 {payable.item} 的划款指令{unless_zh}",
                "托管人可按中国结算数据付款或交收失败"
                if payable.at_csdc
                else "托管人无法付款。延误由管理人承担",
            )


@sets_deadlines
def open_instructions(day: Day) -> Iterator[Deadline]:
    for each in statuses(day):
        sent = each.instruction
        if each.status in TO_PAY:
            yield Deadline(
                pay_by(day, each),
                sent.fund,
                "custodian",
                "execute_instruction",
                f"Execute instruction {sent.instruction_id}",
                _CLAUSE,
                "The custodian answers for the delay"
                if each.status == "accepted"
                else "None for the custodian, which only has to do its best",
                sent.amount,
                f"执行指令 {sent.instruction_id}",
                "延误由托管人承担" if each.status == "accepted" else "托管人尽力执行且不担责",
            )
        elif each.reason == "insufficient_funds":
            yield Deadline(
                min(pay_by(day, each), instruction_due(day, sent.fund, sent.kind, sent.pays_on)),
                sent.fund,
                "manager",
                "fund_instruction",
                f"Provide the cash for instruction {sent.instruction_id}, or cancel it",
                _CLAUSE,
                "It stays held, and counts as received only when the cash arrives",
                sent.amount,
                f"为指令 {sent.instruction_id} 备足头寸或撤销该指令",
                "指令暂缓执行。资金备足时视为收到",
            )


@sets_deadlines
def cash_statements(day: Day) -> Iterator[Deadline]:
    """Its sending is not recorded, so it is listed only until its hour."""
    if day.is_over or not day.is_trading:
        return
    for code, fund in day.funds.items():
        hour = fund.terms(InstructionTerms).cash_statement_by
        if hour and day.now <= day.at(hour):
            yield Deadline(
                day.at(hour),
                code,
                "custodian",
                "cash_statement",
                "Tell the manager the available cash (the report available-cash)",
                "Agreement: settlement",
                "The manager sends instructions without knowing the cash",
                what_zh="向管理人提供可用资金余额 (报表 available-cash)",
                otherwise_zh="管理人发送指令时不知可用头寸",
            )


def pay_by(day: Day, judged: Judged) -> datetime:
    sent = judged.instruction
    hours: list[time | None] = [sent.pay_by]
    if judged.tie and judged.tie.payable.at_csdc:
        hours.append(day.hour("final_settlement"))
    elif judged.tie and judged.tie.payable.kind == "registrar":
        hours.append(day.terms.funds[sent.fund].terms(RegistrarTerms).registrar_out_by)
    hour = min(filter(None, hours), default=day.hour("working_day_ends"))
    return datetime.combine(sent.pays_on, hour)
