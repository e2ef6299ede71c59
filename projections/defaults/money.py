"""The custodian settles with CSDC whatever the fund has. Any later cash repays it first."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from projections.defaults.accounts import MANAGER
from projections.defaults.trade_day import repo_repayers
from projections.defaults.working import Working, new_default, set_kind
from projections.funding.flows import trade_day
from projections.ledger.accounts import BANK, OVERDRAFT
from settlement.domain.default import Default, default_id
from settlement.domain.money import ZERO

ADVANCE = "advance"


@dataclass(frozen=True)
class Posting:
    """One movement of a fund's bank account."""

    fund: str
    at: datetime
    kind: str
    amount: Decimal
    market: str | None = None
    position: int | None = None
    row: int | None = None


def settle_guaranteed(work: Working, fund: str, together: Sequence[Posting]) -> None:
    """The fund pays what it has, and the rest is an overdraft and a default (art. 18)."""
    received = sum((each.amount for each in together if each.amount > 0), ZERO)
    has = _really_has(work, fund) + received
    work.bank[fund] += received
    for debit in (each for each in together if each.amount < 0):
        paid = min(has, -debit.amount)
        has -= paid
        work.bank[fund] -= paid
        if lacking := -debit.amount - paid:
            default = _default_on(work, debit)
            default.principal += lacking
            default.outstanding += lacking
            default.ended = None
            work.book(
                fund, ADVANCE, BANK, OVERDRAFT, lacking, market=debit.market, reference=default.id
            )
    _repay(work, fund, min(has, received))


def receive(work: Working, fund: str, amount: Decimal, *, top_up: bool = False) -> None:
    """Cash repays the principal. Only a top-up, which is not the fund's money, pays charges."""
    work.bank[fund] += amount
    rest = _repay(work, fund, amount)
    for default in work.unpaid(fund) if top_up else ():
        paid = pay_charges(work, default, rest)
        rest -= paid
        work.bank[fund] -= paid
        work.book(fund, "default_charges", BANK, MANAGER, -paid, reference=default.id)


def turn_up(work: Working, fund: str, amount: Decimal) -> None:
    """The bank shows money that the book had counted before it came."""
    work.lacking[fund] = max(work.lacking[fund] - amount, ZERO)
    _repay(work, fund, min(amount, _really_has(work, fund)))


def pay_out(work: Working, fund: str, amount: Decimal) -> None:
    """Nobody guarantees it, so it makes no default even if it overdraws the book."""
    work.bank[fund] += amount


def pay_principal(work: Working, default: Default, at_most: Decimal) -> Decimal:
    paid = min(default.overdraft, at_most)
    default.outstanding -= paid
    default.end_if_paid(work.now)
    return paid


def pay_charges(work: Working, default: Default, at_most: Decimal) -> Decimal:
    paid = min(default.known_charges, at_most)
    default.charges_paid += paid
    default.end_if_paid(work.now)
    return paid


def _really_has(work: Working, fund: str) -> Decimal:
    return max(work.bank[fund] - work.lacking[fund], ZERO)


def _repay(work: Working, fund: str, cash: Decimal) -> Decimal:
    """The oldest default first. Returns what is left."""
    for default in work.unpaid(fund):
        paid = pay_principal(work, default, cash)
        cash -= paid
        work.bank[fund] -= paid
        work.book(fund, "advance_repaid", BANK, OVERDRAFT, -paid, reference=default.id)
    return cash


def _default_on(work: Working, debit: Posting) -> Default:
    """A fund's shortfalls of one day are one default."""
    day = work.day
    default = work.find(debit.fund, default_id(debit.fund, day.date))
    if default is None:
        default = new_default(day, debit.fund, "cash", day.date, work.now)
        work.of_fund[debit.fund].append(default)
    repaying = (debit.fund, debit.market) in repo_repayers(trade_day(day, day.date))
    if debit.kind == "net" and repaying:
        set_kind(day, default, "repo")
    return default
