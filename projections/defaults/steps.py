"""What each decision does. It was checked when made, but a late file may have come since."""

from decimal import Decimal

import polars as pl

from projections.clearing.movements import booked_movements
from projections.clearing.rows import IS_BOOKED, clearing_rows
from projections.day import Day
from projections.defaults.accounts import CLAIM, COLLATERAL, LOCKED, MANAGER
from projections.defaults.money import pay_charges, pay_principal, receive
from projections.defaults.working import Working, new_default
from projections.ledger.accounts import BANK, HELD, INVESTMENTS, OVERDRAFT
from projections.ledger.journal import business_entries
from projections.projection import derived
from projections.repo.pool import PLEDGED
from settlement.domain.decisions import defaults as made
from settlement.domain.default import Default
from settlement.domain.money import ZERO
from settlement.domain.securities import Quantities, less, plus, within


def apply(work: Working, decision: made.OfADefault) -> None:
    default = work.find(decision.fund, decision.default_id) or _unmade(work, decision)
    if default is None:
        return
    match decision:
        case made.DefaultConfirmed():
            default.borne_out = decision.principal
        case made.FaultAssigned():
            default.fault = decision.fault
            default.end_if_paid(work.now)
        case made.BadRecordEntered():
            default.on_record = True
        case made.CollateralDeclared() if not default.ended:
            default.declared = dict(decision.securities)
        case made.CollateralTransferred():
            _transfer(work, default, decision)
        case made.CollateralReturned():
            _give_back(work, default, decision.securities)
        case made.CollateralDisposedOf():
            _hand_over(work, default, decision.securities)
            _share_out(work, default, decision.proceeds, decision.costs)
        case made.MoneyRecovered():
            _recover(work, default, decision.amount)


def sell_locked(work: Working, sale: made.LockedSecuritiesSold) -> None:
    """The fund had no part in the default, so the custodian owes it the whole proceeds."""
    fund, name = sale.fund, f"CSDC {sale.market}"
    locks = [own.locked.get(fund, {}) for own in work.at_csdc if own.market == sale.market]
    _sell(work, fund, name, sale.securities, [(LOCKED, locked) for locked in locks])
    work.book(fund, "disposal", CLAIM, INVESTMENTS, sale.proceeds, reference=name)


def locked_for(work: Working, default: Default) -> list[Quantities]:
    """The fund's securities that CSDC locked over the same day's settlement."""
    same_day = (each for each in work.at_csdc if each.settle_date == default.settle_date)
    return [each.locked[default.fund] for each in same_day if default.fund in each.locked]


def _unmade(work: Working, decision: made.OfADefault) -> Default | None:
    """A void default stands in for one that is no more, to keep track of what was moved."""
    if not isinstance(decision, made.Movement):
        return None
    void = new_default(work.day, decision.fund, "cash", decision.settle_date, work.now)
    void.security, void.ended = decision.security, work.now
    work.of_fund[void.fund].append(void)
    return void


def _transfer(work: Working, default: Default, decision: made.CollateralTransferred) -> None:
    _give_back(work, default, decision.released)
    for account, taken in ((HELD, decision.free), (PLEDGED, decision.pledged)):
        for security, quantity in taken.items():
            _move(
                work,
                default.fund,
                default.id,
                "collateral",
                security,
                quantity,
                account,
                COLLATERAL,
            )
        default.collateral = plus(default.collateral, taken)
    if default.kind == "repo":
        sale = work.day.trading.shift(work.day.date, int(work.day.figure("frozen_sale_days")))
        default.frozen_until |= dict.fromkeys(decision.free, sale)
    default.declared, default.sold_out = {}, False
    if not default.ended:
        default.costs += decision.costs


def _give_back(work: Working, default: Default, securities: Quantities) -> None:
    for security, quantity in within(securities, default.collateral).items():
        _move(
            work,
            default.fund,
            default.id,
            "collateral_returned",
            security,
            quantity,
            COLLATERAL,
            HELD,
        )
    default.collateral = less(default.collateral, securities)


def _hand_over(work: Working, default: Default, sold: Quantities) -> None:
    places = [(COLLATERAL, default.collateral)]
    places += [(LOCKED, locked) for locked in locked_for(work, default)]
    _sell(work, default.fund, default.id, sold, places)
    default.sold_out = not any(there for _, there in places)


def _sell(
    work: Working, fund: str, name: str, sold: Quantities, places: list[tuple[str, Quantities]]
) -> None:
    """From each place in turn, and from the holding if those are gone."""
    for account, there in [*places, (HELD, dict(sold))]:
        taken = within(sold, there)
        for security, quantity in taken.items():
            _move(work, fund, name, "disposal", security, quantity, account, INVESTMENTS)
            there[security] -= quantity
            if not there[security]:
                del there[security]
        sold = less(sold, taken)


def _share_out(work: Working, default: Default, proceeds: Decimal, costs: Decimal) -> None:
    """Costs, then the settlement, then the charges, and a surplus returns (art. 18(1)).

    The securities were the fund's, so the manager owes it what they paid of costs and charges.
    """
    default.proceeds += proceeds
    default.costs += costs
    costs = ZERO if default.fault == "custodian" else costs
    default.charges_paid += costs
    principal = pay_principal(work, default, proceeds - costs)
    charges = pay_charges(work, default, proceeds - costs - principal)
    surplus = proceeds - costs - principal - charges
    default.surplus += surplus
    for account, amount in ((OVERDRAFT, principal), (MANAGER, costs + charges), (BANK, surplus)):
        work.book(default.fund, "disposal", account, INVESTMENTS, amount, reference=default.id)
    receive(work, default.fund, surplus)


def _recover(work: Working, default: Default, amount: Decimal) -> None:
    """Like a top-up, but it goes straight to the custodian."""
    default.recovered += amount
    principal = pay_principal(work, default, amount)
    rest = amount - principal - pay_charges(work, default, amount - principal)
    for account, part in ((OVERDRAFT, principal), (BANK, rest)):
        work.book(default.fund, "recovery", account, MANAGER, part, reference=default.id)
    receive(work, default.fund, rest, top_up=True)


def _move(
    work: Working,
    fund: str,
    name: str,
    kind: str,
    security: str,
    quantity: Decimal,
    source: str,
    target: str,
) -> None:
    def book(account: str, contra: str, quantity: Decimal = quantity) -> None:
        work.book(fund, kind, account, contra, quantity, unit=security, reference=name)

    book(target, source)
    # At the close, CSDC's own rows for the same move are booked too. It must count once.
    if work.day.now < work.day.at(work.day.hour("market_close")):
        return
    filed, holding = _moves_without_money(work.day), (fund, security)
    if source == PLEDGED:
        book(PLEDGED, HELD, min(quantity, _left_the_pool(work.day).get(holding, ZERO)))
    elif target == HELD and (*holding, quantity) in filed:
        book(INVESTMENTS, HELD)
    elif source != COLLATERAL and (*holding, -quantity) in filed:
        book(HELD, INVESTMENTS)


@derived
def _left_the_pool(day: Day) -> dict[tuple[str, str], Decimal]:
    out = business_entries(day).filter(pl.col("amount") < 0, account=PLEDGED)
    return {(fund, unit): -amount for fund, unit, amount in out["fund", "unit", "amount"].rows()}


@derived
def _moves_without_money(day: Day) -> set[tuple[str, str, Decimal]]:
    unpaid = clearing_rows(day).filter(IS_BOOKED, pl.col("net") == 0, pl.col("quantity") != 0)
    return {
        move
        for rows in (unpaid.collect(), booked_movements(day))
        for move in rows.select("fund", "security", "quantity").rows()
    }
