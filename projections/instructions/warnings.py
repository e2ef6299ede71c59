"""What a person should know before executing an instruction. A warning changes no status."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from projections.day import Day
from projections.expected import usual_files
from projections.instructions.overlaps import overlaps, paid_untied, resembles
from projections.instructions.payables import INSTRUCTED
from projections.instructions.status import Judged, queues, statuses
from projections.instructions.ties import own_account
from projections.projection import derived
from settlement.domain.decisions.instructions import InstructionExecuted
from settlement.domain.instruction import TO_PAY, Instruction


@dataclass(frozen=True)
class Caution:
    code: str
    """A lasting name for scripts."""
    text: str
    text_zh: str


Source = Callable[[Day, Judged], Iterable[Caution]]

_SOURCES: dict[str, Source] = {}


def warns_of_instruction(source: Source) -> Source:
    """Register a function that is asked about each instruction not refused or cancelled."""
    _SOURCES[f"{source.__module__}.{source.__name__}"] = source
    return source


def cautions(day: Day, judged: Judged) -> list[Caution]:
    if judged.status in ("refused", "cancelled"):
        return []
    return [each for _, source in sorted(_SOURCES.items()) for each in source(day, judged)]


@derived
def funds_without_clearing(day: Day) -> set[str]:
    """Those whose guaranteed settlement today is unknown: yesterday's clearing has not come."""
    if not day.is_trading or day.date <= day.books.first_day:
        return set()
    before = day.books.day(day.trading.shift(day.date, -1))
    return {file.fund for file in usual_files(before) if file.role == "clearing" and not file.came}


@warns_of_instruction
def _duplicates(day: Day, judged: Judged) -> Iterator[Caution]:
    first = _first_of_each_payment(day)[_payment(judged.instruction)]
    if first != judged.instruction.instruction_id:
        yield Caution(
            "suspected_duplicate",
            f"{first} has the same payee account, amount and pay date.",
            f"与 {first} 的收款账号、金额和支付日相同。",
        )


@warns_of_instruction
def _booking(day: Day, judged: Judged) -> Iterator[Caution]:
    sent = judged.instruction
    if judged.case.changed:
        yield Caution(
            "changed_after_execution",
            "Its row was corrected or withdrawn after it was executed. The payment stands.",
            "指令执行后其记录被更正或撤回。已付款项不变。",
        )
    if overlap := overlaps(day).get(sent.key):
        item, left = overlap.payable.item, overlap.uninstructed
        yield Caution(
            "may_pay_a_due",
            f"It may be for {item}, of which {left:,} has no instruction. It is not tied to that, "
            "so the books pay both. Before executing, give it `settles` or `account`.",
            f"该指令可能对应 {item} (尚无指令的金额为 {left:,})，但未与之关联，账上将重复扣款。"
            "执行前请填写对应项目或科目。",
        )
    elif sent.business in INSTRUCTED and not (judged.tie or own_account(sent) or judged.reason):
        yield Caution(
            "nothing_due_yet",
            "The books have no such amount due. Until they do, it is booked to `payments`.",
            "账上尚无对应应付款。在此之前记入 payments 科目。",
        )


@warns_of_instruction
def _paid_already(day: Day, judged: Judged) -> Iterator[Caution]:
    if (tie := judged.tie) is None:
        return
    for paid in paid_untied(day):
        is_another = paid.fund == tie.payable.fund and paid.key != judged.instruction.key
        if is_another and resembles(paid, tie.payable, tie.amount):
            yield Caution(
                "may_be_paid_already",
                f"{paid.instruction_id} may have paid {tie.payable.item} already.",
                f"{tie.payable.item} 可能已由指令 {paid.instruction_id} 支付。",
            )
            return


@warns_of_instruction
def _cash(day: Day, judged: Judged) -> Iterator[Caution]:
    sent = judged.instruction
    if judged.status not in TO_PAY or sent.pays_on > day.date:
        return
    if sent.fund in funds_without_clearing(day):
        yield Caution(
            "clearing_missing",
            "The last trading day's clearing has not come, so the cash may be overstated.",
            "上一交易日的清算数据未到。可用头寸可能偏高。",
        )
    queue = queues(day)[sent.fund]
    if not judged.tie and (short := queue.uninstructed() - queue.free) > 0:
        yield Caution(
            "dues_left_short",
            f"It leaves today's payments that have no instruction yet {short:,} short.",
            f"执行后当日尚无指令的应付款缺口为 {short:,}。",
        )


@derived
def _first_of_each_payment(day: Day) -> dict[tuple[object, ...], str]:
    live = [each for each in statuses(day) if each.status not in ("refused", "cancelled")]
    # Of two twins the one still to pay is the suspect, whichever came first.
    live.sort(key=lambda each: each.status != "executed")
    since = min(each.instruction.pays_on for each in live)
    paid = (m.decision for m in day.books.facts.decisions(InstructionExecuted, since, day.date))
    in_turn = [each.seen for each in paid if each.day < day.date]
    in_turn += [each.instruction for each in live]
    return {_payment(sent): sent.instruction_id for sent in reversed(in_turn)}


def _payment(sent: Instruction) -> tuple[object, ...]:
    return sent.fund, sent.payee_account, sent.amount, sent.pay_date
