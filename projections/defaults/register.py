"""The register of defaults, carried from day to day, and the entries that cover a shortfall.

A day's steps are taken in the order of their moments, in plain Python, and only for the funds
that are in default or might be short.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from enum import IntEnum
from functools import partial
from itertools import groupby
from typing import Final

import polars as pl

from projections.day import Day
from projections.defaults import at_csdc, short_sales, steps
from projections.defaults.charges import pass_night
from projections.defaults.money import Posting, pay_out, receive, settle_guaranteed, turn_up
from projections.defaults.statements import bears_out, unbooked_credits
from projections.defaults.top_ups import TOP_UP
from projections.defaults.working import Register, Working, has_books, lacking_at_bank, new_default
from projections.funding.cash import bank_lines, statement_lines, unseen_at_bank
from projections.ledger.accounts import BANK, OVERDRAFT
from projections.ledger.balances import balances, bank_balances
from projections.ledger.debits import GUARANTEED
from projections.ledger.journal import ENTRY, Stage, books, business_entries, postings
from projections.ledger.opening import opening_entries
from projections.projection import carried, couples_funds, derived
from settlement.domain import money
from settlement.domain.decisions.defaults import LockedSecuritiesSold, OfADefault
from settlement.domain.default import Default
from settlement.domain.frames import empty

LISTED_FOR: Final = timedelta(days=366)
"""How long an ended default stays in the register. An earlier date's report still has it."""


class Turn(IntEnum):
    """The order of steps at one moment. Money that comes on the stroke is in time."""

    DELIVERY = 1
    RECEIPT = 2
    GUARANTEED = 3
    PAYMENT = 4
    DECISION = 5
    CSDC = 6


@dataclass(frozen=True, order=True)
class Step:
    at: datetime
    turn: Turn
    take: Callable[[], None] = field(compare=False)
    source: tuple[int | None, int | None] = field(default=(None, None), compare=False)


@carried("defaults", Register(), by_fund=True)
def register(day: Day) -> Register:
    worked, _ = _worked(day)
    listed = [
        default
        for default in worked.defaults
        if not default.ended or default.collateral or day.now - default.ended <= LISTED_FOR
    ]
    listed += [*short_sales.new_short_sales(day), *_brought_along(day)]
    return Register.of(listed, worked.at_csdc)


@couples_funds
def _custodian_in_default(day: Day) -> bool:
    """CSDC then locks and sells any fund's securities."""
    if register.before(day).at_csdc or day.decisions(LockedSecuritiesSold):
        return True
    return any(amount for *_, amount in at_csdc.word_of_shortfalls(day))


@books(Stage.COVER)
def cover(day: Day) -> pl.DataFrame:
    return _worked(day)[1]


@derived
def _worked(day: Day) -> tuple[Register, pl.DataFrame]:
    before, decided = register.before(day), day.decisions(OfADefault)
    words = list(at_csdc.word_of_shortfalls(day))
    funds = {each.fund for each in before.defaults if not each.ended or each.withheld}
    funds |= {made.decision.fund for made in decided} | _might_be_short(day)
    if not (funds or _custodian_in_default(day)):
        return before, empty(ENTRY)

    work, booked = Working(day, before, funds), _postings_of(day, funds)
    for default in work.defaults:
        pass_night(day, default, day.date)
    plan = [step for fund in sorted(funds) for step in _bank_steps(work, fund, booked[fund])]
    plan += _late_money(work)
    for sale in day.decisions(LockedSecuritiesSold):
        take = partial(steps.sell_locked, work, sale.decision)
        plan.append(Step(sale.decision.moment, Turn.DECISION, take, (sale.position, sale.row)))
    for made in decided:
        take = partial(steps.apply, work, made.decision)
        plan.append(Step(made.decision.moment, Turn.DECISION, take, (made.position, made.row)))
    for at, market, amount in words:
        plan.append(Step(at, Turn.CSDC, partial(at_csdc.hear, work, market, amount)))
    for hour in ("market_close", "final_settlement"):
        plan.append(Step(day.at(day.hour(hour)), Turn.DELIVERY, partial(short_sales.deliver, work)))
    still_short = {market for market, amount in {m: a for _, m, a in words}.items() if amount}
    _take(work, plan, still_short)
    _note_the_days_defaults(work, booked)
    return Register(list(work.defaults), work.at_csdc), work.entries()


def _take(work: Working, plan: Sequence[Step], still_short: set[str]) -> None:
    due = sorted(step for step in plan if step.at <= work.day.now)
    for work.now, at_once in groupby(due, key=lambda step: step.at):
        for step in at_once:
            work.source = step.source
            step.take()
        work.source = (None, None)
        at_csdc.lock(work)
        at_csdc.unlock_if_cured(work, still_short)


def _bank_steps(work: Working, fund: str, booked: Sequence[Posting]) -> Iterator[Step]:
    final = work.day.at(work.day.hour("final_settlement"))
    guaranteed: dict[datetime, list[Posting]] = defaultdict(list, {final: []})
    for each in booked:
        if each.kind in GUARANTEED:
            guaranteed[each.at].append(each)
        elif each.amount > 0:
            take = partial(receive, work, fund, each.amount, top_up=each.kind == TOP_UP)
            yield Step(each.at, Turn.RECEIPT, take, (each.position, each.row))
        else:
            yield Step(each.at, Turn.PAYMENT, partial(pay_out, work, fund, each.amount))

    def settle(at: datetime) -> None:
        withheld = short_sales.withhold(work, fund) if at == final else ()
        settle_guaranteed(work, fund, [*guaranteed[at], *withheld])

    yield from (Step(at, Turn.GUARANTEED, partial(settle, at)) for at in guaranteed)


def _late_money(work: Working) -> Iterator[Step]:
    """A line with no time has the benefit of the doubt, and comes before the deadline."""
    overdrawn = {each.fund for each in work.defaults if each.overdraft}
    funds = {fund for fund in {*overdrawn, *work.lacking} if work.bank[fund] > 0}
    if not funds or bank_lines(work.day).is_empty():
        return
    whole = work.day if work.day.is_over else work.day.books.day(work.day.date)
    booked, lines = _postings_of(whole, funds), bank_lines(whole).rows_by_key("fund", named=True)
    for fund in sorted(funds):
        for line in unbooked_credits(lines[fund], booked[fund]):
            take = partial(turn_up, work, fund, line["amount"])
            yield Step(work.day.at(line["time"] or time.min), Turn.RECEIPT, take)


def _note_the_days_defaults(work: Working, booked: Mapping[str, Sequence[Posting]]) -> None:
    day = work.day
    new = [each for each in work.defaults if each.settle_date == day.date and not each.security]
    if not new:
        return
    opening = bank_balances(balances.before(day))
    theirs = statement_lines(day).filter(pl.col("fund").is_in([each.fund for each in new]))
    lines = theirs.rows_by_key("fund", named=True)
    for default in new:
        default.secured, fund = default.outstanding, default.fund
        if fund in lacking_at_bank(day):  # the bank and the book disagree, so a person must say
            continue
        if bears_out(day, default, lines[fund], opening.get(fund, money.ZERO), booked[fund]):
            default.borne_out = default.principal


@derived
def _at_the_bank(day: Day) -> pl.DataFrame:
    entries = business_entries(day)
    return entries if entries.is_empty() else postings(entries, BANK).filter(unit=money.YUAN)


def _might_be_short(day: Day) -> set[str]:
    """Those with a guaranteed debit that would be short if all debits came before any receipt."""
    if _at_the_bank(day).is_empty():
        return set()
    opening = balances.before(day).lazy().filter(account=BANK, unit=money.YUAN)
    has, lacking = (pl.col(name).fill_null(money.lit(0)) for name in ("balance", "lacking"))
    short = (
        _at_the_bank(day)
        .lazy()
        .filter(pl.col("amount") < 0)
        .group_by("fund")
        .agg(pl.col("amount").sum(), guaranteed=pl.col("kind").is_in(GUARANTEED).any())
        .join(opening, on="fund", how="left")
        .join(unseen_at_bank.before(day).lazy(), on="fund", how="left")
        .filter("guaranteed", has - lacking + pl.col("amount") < 0)
    )
    return {fund for fund in short.collect()["fund"] if has_books(day, fund)}


def _postings_of(day: Day, funds: set[str]) -> Mapping[str, list[Posting]]:
    own = _at_the_bank(day).filter(pl.col("fund").is_in(sorted(funds)))
    # Not by address, so that the order in which files came changes nothing.
    own = own.sort("at", "kind", "market", "contra", "reference", "amount", maintain_order=True)
    booked = defaultdict(list)
    for row in own.select(list(Posting.__annotations__)).iter_rows():
        booked[row[0]].append(Posting(*row))
    return booked


def _brought_along(day: Day) -> Iterator[Default]:
    """An overdraft in the opening balances is a default of the opening day."""
    if opening_entries(day).is_empty():
        return
    overdrawn = opening_entries(day).filter(pl.col("amount") < 0, account=OVERDRAFT)
    for fund, amount in overdrawn.select("fund", "amount").rows():
        default = new_default(day, fund, "cash", day.date, day.now)
        default.principal = default.outstanding = default.secured = default.borne_out = -amount
        yield default
