"""Cut-offs, and notice counted in working hours."""

from datetime import date, datetime, time, timedelta

from projections.day import Day
from settlement.domain.clock import days
from settlement.domain.instruction import Instruction
from settlement.domain.terms.instructions import InstructionTerms
from settlement.domain.terms.registrar import RegistrarTerms


def terms_for(day: Day, instruction: Instruction) -> InstructionTerms:
    """Those in force when it was received."""
    then = day.standing.on(instruction.received_at.date()).funds
    return then[instruction.fund].terms(InstructionTerms)


def is_too_late(day: Day, instruction: Instruction, counts_from: datetime) -> bool:
    last = terms_for(day, instruction).refuse_after
    return last is not None and counts_from > datetime.combine(instruction.pays_on, last)


def lateness(day: Day, instruction: Instruction, kind: str, counts_from: datetime) -> str | None:
    """Why the custodian can only do its best. `kind` is that of the payable, if it pays one."""
    terms, pays_on = terms_for(day, instruction), instruction.pays_on
    if counts_from > _cut_off(day, instruction.fund, terms, (instruction.kind, kind), pays_on):
        return "after_cut_off"
    hour = instruction.pay_by
    if hour is None and terms.notice_for_every_payment:
        hour = day.hour("working_day_ends")
    if hour is not None and not _has_notice(day, terms, kind, counts_from, pays_on, hour):
        return "under_two_working_hours"
    return None


def instruction_due(day: Day, fund: str, kind: str, pays_on: date) -> datetime:
    """The last moment at which an untimed instruction of this kind is in good time."""
    terms = day.terms.funds[fund].terms(InstructionTerms)
    cut_off = _cut_off(day, fund, terms, (kind, kind), pays_on)
    if not terms.notice_for_every_payment:
        return cut_off
    close = datetime.combine(pays_on, day.hour("working_day_ends"))
    return min(cut_off, close - timedelta(hours=terms.notice_hours))


def _cut_off(
    day: Day, fund: str, terms: InstructionTerms, kinds: tuple[str, str], pays_on: date
) -> datetime:
    close = day.hour("working_day_ends")
    hour = terms.cut_off_for(*kinds) or close
    if "registrar" in kinds:
        if terms.registrar_instructed_day_before and day.trading.knows(pays_on):
            return datetime.combine(day.trading.shift(pays_on, -1), close)
        hour = min(hour, day.terms.funds[fund].terms(RegistrarTerms).registrar_out_by or close)
    return datetime.combine(pays_on, hour)


def _has_notice(
    day: Day, terms: InstructionTerms, kind: str, since: datetime, pays_on: date, hour: time
) -> bool:
    until, lacking = datetime.combine(pays_on, hour), timedelta(hours=terms.notice_hours)
    if not terms.notice_in_working_hours or since > until:
        return until - since >= lacking
    calendar = day.standing.working if kind == "interbank" else day.trading
    sessions = [
        (day.hour("working_day_starts"), day.hour("midday_break_starts")),
        (day.hour("midday_break_ends"), day.hour("working_day_ends")),
    ]
    for each in days(since.date(), pays_on):
        if each == pays_on or not calendar.knows(each) or calendar.is_open(each):
            for start, end in sessions:
                first = max(since, datetime.combine(each, start))
                lacking -= max(min(until, datetime.combine(each, end)) - first, timedelta(0))
        if lacking <= timedelta(0):
            return True
    return False
