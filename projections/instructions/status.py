"""Where each instruction stands at `day.now`. Refusal outranks holding."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, time
from functools import partial
from typing import Final

from projections.day import Day
from projections.instructions import hours
from projections.instructions.cases import Case, cases_of
from projections.instructions.cash import cash_by_fund
from projections.instructions.checks import faults, is_in_sight
from projections.instructions.payables import (
    executions,
    oldest_kept,
    payables,
    unpaid_after_executions,
)
from projections.instructions.queue import Claim, Queue
from projections.instructions.ties import Payable, Tie, Unpaid
from projections.projection import carried, derived
from settlement.domain.instruction import Instruction, Status


@dataclass(frozen=True)
class Judged:
    case: Case
    status: Status
    reason: str | None = None
    tie: Tie | None = None

    @property
    def instruction(self) -> Instruction:
        return self.case.instruction


@derived
def statuses(day: Day) -> list[Judged]:
    """Today's instructions and those still open, in the order received."""
    if not _before_cash(day):
        return []
    claims, _ = _played(day)
    return [_after_cash(day, each, claims.get(each.instruction.key)) for each in _before_cash(day)]


_NONE: Final[list[Case]] = []


@carried("open_instructions", _NONE, by_fund=True)
def open_instructions(day: Day) -> list[Case]:
    """A refused one stays until its pay date, so that it can be overridden.

    One that lapses while the exchanges are shut stays until a trading day's report has shown it.
    """
    return [
        each.case
        for each in statuses(day)
        if not each.case.on_file
        or (each.reason == "lapsed" and not day.is_trading)
        or (not each.case.outcome and (each.status != "refused" or _is_ahead(day, each)))
    ]


@derived
def unpaid_after_instructions(day: Day) -> Unpaid:
    """What is left of each payable once every valid instruction is paid."""
    unpaid = unpaid_after_executions(day)
    for each in statuses(day):
        if each.status != "executed":
            unpaid.take(each.tie)
    return unpaid


def queues(day: Day) -> Mapping[str, Queue]:
    """Each fund's queue as it stands now, where its cash is known."""
    return _played(day)[1]


def _is_ahead(day: Day, judged: Judged) -> bool:
    pays_on = judged.instruction.pays_on
    return pays_on > day.date and is_in_sight(day, pays_on)


@derived
def _before_cash(day: Day) -> list[Judged]:
    """Every check but the cash. `accepted` is for now."""
    cases = cases_of(day, open_instructions.before(day))
    if not cases:
        return []
    paid = {made.decision.seen.key: tie for made, tie in executions(day)}
    unpaid, judged = unpaid_after_executions(day), []
    for case in cases:
        if case.outcome:
            judged.append(Judged(case, case.outcome, tie=paid.get(case.instruction.key)))
            continue
        tie = unpaid.tie_for(case.instruction)
        if reason := _refusal(day, case, tie):
            judged.append(Judged(case, "refused", reason))
        elif reason := _hold(case, tie):
            judged.append(Judged(case, "held", reason))
        else:
            unpaid.take(tie)
            judged.append(Judged(case, "accepted", tie=tie))
    return judged


def _refusal(day: Day, case: Case, tie: Tie | None) -> str | None:
    sent = case.instruction
    if fault := next((each for each in faults(day, sent) if each not in case.waived), None):
        return fault
    if sent.pays_on < day.date and sent.pays_on < oldest_kept(day):
        return "lapsed"
    if tie and tie.payable.failed:
        return "settlement_failed"
    return "after_cut_off" if _is_too_late(day, case, tie, case.counts_from) else None


def _hold(case: Case, tie: Tie | None) -> str | None:
    sent = case.instruction
    if case.on_hold:
        return "on_hold"
    if not (sent.settles or sent.kind == "registrar"):
        return None
    reason = "nothing_due" if not tie else "over_amount_due" if tie.amount < sent.to_pay else None
    return None if reason in case.waived else reason


def _is_too_late(day: Day, case: Case, tie: Tie | None, moment: datetime) -> bool:
    """An instruction that follows a payment made on CSDC's data is wanted however late."""
    follows = tie is not None and tie.payable.at_csdc and tie.payable.has_moved(moment)
    excused = follows or "after_cut_off" in case.waived
    return not excused and hours.is_too_late(day, case.instruction, moment)


@derived
def _played(day: Day) -> tuple[dict[tuple[str, str], Claim], dict[str, Queue]]:
    claims = {each.instruction.key: c for each in _before_cash(day) if (c := _claim(day, each))}
    claims_of: dict[str, list[Claim]] = defaultdict(list)
    for (fund, _), claim in claims.items():
        claims_of[fund].append(claim)
    payables_of: dict[str, list[Payable]] = defaultdict(list)
    for payable in payables(day):
        payables_of[payable.fund].append(payable)
    played = {}
    for fund, cash in cash_by_fund(day).items():
        played[fund] = Queue(cash, payables_of[fund], day.at(time.min))
        played[fund].play(claims_of[fund], day.now)
    return claims, played


def _claim(day: Day, judged: Judged) -> Claim | None:
    """An instruction for a later day takes no cash until then."""
    case, sent, start = judged.case, judged.instruction, day.at(time.min)
    executed = case.ended if case.outcome == "executed" else None
    # One that was cancelled or held today had its cash until then, and kept others waiting.
    leaves = None if executed else case.on_hold or case.ended
    if (executed or leaves or start) < start or sent.pays_on > day.date:
        return None
    if not executed and judged.status != "accepted" and (not leaves or _refusal(day, case, None)):
        return None
    return Claim(
        amount=sent.to_pay,
        tie=judged.tie,
        is_ipo=_business(judged) == "ipo",
        joins=max(start, sent.received_at, case.released or start),
        counts_from=case.counts_from,
        is_too_late=(lambda _: False) if executed else partial(_is_too_late, day, case, judged.tie),
        waited=case.waited,
        executed=executed,
        leaves=leaves,
    )


def _after_cash(day: Day, judged: Judged, claim: Claim | None) -> Judged:
    if claim:
        case = replace(judged.case, counts_from=claim.counts_from, waited=claim.waited)
        judged = replace(judged, case=case)
    if judged.status != "accepted":
        return judged
    if claim and judged.instruction.fund not in queues(day):
        return replace(judged, status="held", reason="cash_unknown")
    if claim and claim.is_too_late(claim.counts_from):
        return Judged(judged.case, "refused", "after_cut_off")
    if claim and not claim.funded:
        return replace(judged, status="held", reason="insufficient_funds")
    late = hours.lateness(day, judged.instruction, _business(judged), judged.case.counts_from)
    if "after_cut_off" in judged.case.waived:
        late = "after_cut_off"
    return replace(judged, status="best_effort", reason=late) if late else judged


def _business(judged: Judged) -> str:
    general = judged.instruction.kind == "general"
    return judged.tie.payable.kind if judged.tie and general else judged.instruction.business
