"""What is wrong with an instruction on its face."""

from collections.abc import Iterator
from datetime import date

from projections.day import Day
from projections.instructions.hours import terms_for
from settlement.domain.amount_in_words import words_agree
from settlement.domain.instruction import Instruction
from settlement.domain.standing import HORIZON


def is_in_sight(day: Day, pays_on: date) -> bool:
    """The calendar knows it, and no further ahead than a day's books may look."""
    return pays_on - day.date <= HORIZON and day.standing.working.knows(pays_on)


def faults(day: Day, instruction: Instruction) -> Iterator[str]:
    """The reasons to refuse it, the gravest first."""
    opened = day.standing.opened.get(instruction.fund)
    if instruction.fund not in day.standing.on(instruction.received_at.date()).funds:
        yield "unknown_fund"
        return
    if opened and instruction.pays_on <= opened:
        yield "before_opening"
    if instruction.lacking:
        yield "missing_element"
    terms = terms_for(day, instruction)
    authorised = [sender for sender in terms.senders if sender.may_send(instruction)]
    if not authorised:
        yield "sender_not_authorised"
    elif all(sender.limit and instruction.to_pay > sender.limit for sender in authorised):
        yield "over_sender_limit"
    words = instruction.amount_in_words
    if words and not words_agree(words, instruction.to_pay):
        yield "amount_in_words_differs"
    pays_on = instruction.pays_on
    if not (is_in_sight(day, pays_on) and day.standing.working.is_open(pays_on)):
        yield "not_a_working_day"
    listed = [payee for payee in terms.payees if payee.is_listed_for(instruction)]
    if listed and not any(payee.is_paid_by(instruction) for payee in listed):
        yield "payee_not_listed"
