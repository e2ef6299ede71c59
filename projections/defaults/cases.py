"""The figures that the aggregates need, from the books at the moment of deciding."""

from datetime import date, datetime
from decimal import Decimal

from projections.day import Day
from projections.defaults.accounts import MANAGER
from projections.defaults.collateral import Cover, covers
from projections.defaults.register import register
from projections.defaults.trade_day import closes
from projections.funding.cash import uncommitted_cash
from projections.funding.flows import trade_day
from projections.instructions.handling import later_payments
from projections.instructions.status import queues
from projections.ledger.balances import balances
from settlement.domain.decisions.cover import CustodianCover, FundCover
from settlement.domain.decisions.default_case import DefaultCase
from settlement.domain.decisions.defaults import (
    CollateralDeclared,
    LockExempted,
    Movement,
    OfADefault,
    TopUpRepaid,
)
from settlement.domain.default import Default
from settlement.domain.errors import NotFound, Refused
from settlement.domain.money import ZERO
from settlement.domain.securities import Priced, Quantities


def default_named(day: Day, name: str) -> Default:
    """By its id or, where that leaves no doubt, by its fund."""
    listed = register(day).defaults
    own = [each for each in listed if each.fund == name]
    found = [each for each in listed if each.id == name]
    found = found or [each for each in own if not each.ended or each.collateral] or own
    if not found:
        raise NotFound(
            f"There is no default {name!r} at {day.now:%Y-%m-%d %H:%M}. "
            "`settle report defaults` lists them."
        )
    if len(found) > 1:
        ids = " or ".join(each.id for each in found)
        raise Refused(f"{name} has {len(found)} defaults. Say which: {ids}.")
    return found[0]


def case_of(day: Day, name: str) -> DefaultCase:
    default = default_named(day, name)
    cover = covers(day).get(default.id) or Cover({}, {}, {}, Priced(day.date, {}), ZERO, {}, [])
    steps = (made.decision for made in day.books.facts.decisions(OfADefault, default.since.date()))
    moved = [
        each.moment
        for each in steps
        if each.default_id == default.id and isinstance(each, Movement | CollateralDeclared)
    ]
    uncovered = any(own.settle_date == default.settle_date for own in register(day).at_csdc)
    return DefaultCase(
        default,
        day.now,
        last_moved=max(moved, default=None),
        free=cover.free,
        pledged=cover.pledged,
        locked=cover.locked,
        prices=cover.prices,
        proposal=None if cover.unpriced and cover.is_short else cover.proposal,
        to_secure=cover.to_secure,
        declare_by=declare_by(day, default.settle_date) if uncovered else None,
    )


def declare_by(day: Day, settle_date: date) -> datetime:
    return datetime.combine(settle_date, day.hour("collateral_declare_by"))


def custody_accounts(day: Day) -> set[str]:
    return {a for fund in day.terms.funds.values() if (a := fund.identity.bank_account)}


def fund_cover(day: Day, fund: str) -> FundCover:
    if fund not in day.funds:
        raise NotFound(f"There is no fund {fund!r} on {day.date}.")
    owed = -Decimal(balances(day).filter(fund=fund, account=MANAGER)["balance"].sum())
    repayments = (made.decision for made in day.books.facts.decisions(TopUpRepaid, day.date))
    later = sum(each.amount for each in repayments if each.fund == fund and each.moment > day.now)
    return FundCover(
        fund,
        day.now,
        available=_to_spare(day, fund),
        owed_to_manager=max(ZERO, owed - later),
        in_default=any(each.fund == fund and not each.ended for each in register(day).defaults),
    )


def _to_spare(day: Day, fund: str) -> Decimal | None:
    """Cash that an instruction has taken is spent, even if its due has yet to move the bank."""
    cash = uncommitted_cash(day, fund)
    if cash is None:
        return None
    later = [day.books.day(at.date(), at.time()) for at in later_payments(day.books, fund, day.now)]
    free = [queue.free for then in (day, *later) if (queue := queues(then).get(fund))]
    return max(min([cash, *free]), ZERO)


def exemption(day: Day, fund: str, securities: Quantities) -> LockExempted:
    prices = closes(trade_day(day, day.date))
    by = day.at(day.hour("lock_exemption_by")) if day.is_trading else None
    return fund_cover(day, fund).exempt(securities, prices, day.figure("lock_exemption_cover"), by)


def custodian_cover(day: Day, market: str) -> CustodianCover:
    short_by = sum((own.amount for own in register(day).at_csdc if own.market == market), ZERO)
    return CustodianCover(market, day.now, day.is_trading, short_by)
