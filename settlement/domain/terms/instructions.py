"""Who may send a fund's instructions, to whom it may pay, and by when they must come."""

from datetime import date, datetime, time
from decimal import Decimal
from typing import Annotated

from pydantic import Field, NaiveDatetime

from settlement.domain.clock import ALWAYS, end_of
from settlement.domain.instruction import Instruction, Kind
from settlement.domain.names import same_name
from settlement.domain.terms.base import Code, FundSection, Hour, Strict


class Sender(Strict):
    name: Code
    since: date | NaiveDatetime = Field(default=ALWAYS, alias="from")
    until: date | NaiveDatetime = date.max
    """A date includes the whole of that day."""
    limit: Annotated[Decimal, Field(gt=0)] | None = None
    """For one instruction."""
    kinds: tuple[Kind, ...] = ()
    """Every kind, if none is given."""

    def may_send(self, instruction: Instruction) -> bool:
        since, until = self.since, self.until
        first = since if isinstance(since, datetime) else datetime.combine(since, time.min)
        last = until if isinstance(until, datetime) else end_of(until)
        return (
            same_name(self.name, instruction.sender)
            and first <= instruction.received_at <= last
            and _covers(self.kinds, instruction)
        )


class Payee(Strict):
    name: Annotated[str, Field(min_length=1)]
    account: Code | None = None
    kinds: tuple[Kind, ...] = ()
    """The kinds of instruction whose list this is part of: all, if none is given."""

    def is_listed_for(self, instruction: Instruction) -> bool:
        return _covers(self.kinds, instruction)

    def is_paid_by(self, instruction: Instruction) -> bool:
        same_account = self.account is None or same_name(self.account, instruction.payee_account)
        return same_account and same_name(self.name, instruction.payee_name)


class InstructionTerms(FundSection):
    senders: tuple[Sender, ...] = ()
    payees: tuple[Payee, ...] = ()

    cut_off: Hour | None = None
    """For payment on the same day. A kind with no cut-off of its own has this one."""
    cut_off_gross: Hour | None = None
    cut_off_pre_settlement: Hour | None = None
    cut_off_ipo: Hour | None = None
    cut_off_ipo_sz: Hour | None = None
    cut_off_bond_subscription: Hour | None = None
    cut_off_interbank: Hour | None = None
    cut_off_shch: Hour | None = None
    cut_off_ccdc: Hour | None = None
    cut_off_deposit: Hour | None = None
    refuse_after: Hour | None = None
    registrar_instructed_day_before: bool = False

    notice_hours: Annotated[int, Field(ge=0, le=24)] = 2
    notice_in_working_hours: bool = True
    notice_for_every_payment: bool = False
    """An untimed payment then needs the notice before the end of working hours."""

    cash_statement_by: Hour | None = None

    def cut_off_for(self, kind: str, business: str) -> time | None:
        own: time | None = getattr(self, f"cut_off_{kind}", None)
        return own or getattr(self, f"cut_off_{business}", None) or self.cut_off


def _covers(kinds: tuple[Kind, ...], instruction: Instruction) -> bool:
    return not kinds or instruction.kind in kinds or instruction.business in kinds
