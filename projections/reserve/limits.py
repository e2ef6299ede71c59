"""A month's limits: base ÷ trading days × ratio, summed over two classes and rounded once."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from projections.day import Day
from projections.ledger.debits import MAINLAND
from projections.reserve import ratios
from projections.reserve.held import Place
from projections.reserve.history import Base, History, Unknown
from projections.reserve.months import Adjustment, month_of
from projections.reserve.ratios import Ratios
from projections.reserve.rules import Rules
from settlement.domain.clock import ONE_DAY
from settlement.domain.fund import Fund
from settlement.domain.money import ZERO, half_up
from settlement.domain.tables.reserve import NOTIFIED_LIMITS
from settlement.domain.terms.funding import ReserveMethod


class Notified(NamedTuple):
    amount: Decimal
    on: date


@dataclass(frozen=True)
class Limit:
    place: Place
    base: Base | Unknown
    days: int
    ratios: Ratios | Unknown
    other_method: Ratios | Unknown | None
    notified: Notified | None
    ended: bool
    effective: date

    @property
    def formula(self) -> Decimal | None:
        return worked(self.base, self.days, self.ratios)

    @property
    def amount(self) -> Decimal | None:
        """What is booked. Where an amount was notified, the formula is only its check."""
        if self.ended:
            return ZERO
        return self.notified.amount if self.notified else self.formula

    @property
    def unknown(self) -> Unknown | None:
        """Why there is no formula."""
        lacks = [part for part in (self.base, self.ratios) if isinstance(part, Unknown)]
        if self.ended or not lacks:
            return None
        return Unknown("; ".join(x.text for x in lacks), "；".join(x.text_zh for x in lacks))


def worked(base: Base | Unknown, days: int, at: Ratios | Unknown | None) -> Decimal | None:
    if not (isinstance(base, Base) and isinstance(at, Ratios) and days):
        return None
    return half_up(Fraction(base.bond * at.bond + base.other * (at.other or ZERO)) / days)


def has_ended(day: Day, fund: Fund) -> bool:
    return fund.identity.ended is not None and fund.identity.ended <= day.date


def limits(day: Day, adjustment: Adjustment, holding: Iterable[Place]) -> list[Limit]:
    """As far as this day knows, for each fund and market with an account, business or a balance."""
    kind, history = adjustment.kind, History(day, adjustment.kind, adjustment.month)
    notified = _notified(day, adjustment)
    places = {*notified, *(place for place in holding if place.kind == kind)}
    places |= {Place(fund, market, kind) for fund, market in history.places}
    places |= {
        Place(code, market, kind)
        for code, fund in day.funds.items()
        for market, accounts in fund.identity.securities_accounts.items()
        if accounts and market in MAINLAND
    }
    usual = {m: _ratios(day, adjustment, m, history) for m in {place.market for place in places}}
    on_the_eve = day.standing.on(adjustment.eve)
    found = []
    for place in sorted(places):
        if (fund := day.funds.get(place.fund)) is None:
            continue
        own, other = usual[place.market]
        base, days = history.base(fund, place.market), len(history.days)
        if kind == "reserve":
            then = on_the_eve.funds.get(fund.code, fund)
            if isinstance(own, Ratios):
                own = ratios.raised(own, then)
            elif isinstance(base, Base) and not base.other:
                own = ratios.for_bonds_alone(Rules(on_the_eve), then)
            other = ratios.raised(other, then) if isinstance(other, Ratios) else other
        notice, ended = notified.get(place), has_ended(day, fund)
        # What is decided too late for the month's adjustment moves on the next trading day.
        effective = adjustment.effective
        if ended and fund.identity.ended:
            effective = day.trading.shift(fund.identity.ended, 1)
        elif notice and notice.on >= effective:
            effective = day.trading.shift(notice.on, 1)
        found.append(Limit(place, base, days, own, other, notice, ended, effective))
    return found


def _ratios(
    day: Day, adjustment: Adjustment, market: str, history: History
) -> tuple[Ratios | Unknown, Ratios | Unknown | None]:
    """The custodian's own, and those of the method that it did not choose."""
    terms = day.standing.on(adjustment.eve)
    rules = Rules(terms)
    if adjustment.kind == "margin":
        return ratios.of_margin(rules, market), None
    fixed = ratios.fixed(rules)
    so_far = [each for each in history.days if each <= day.date]
    differentiated = ratios.differentiated(day, rules, market, so_far)
    is_fixed = terms.custodian.terms(ReserveMethod).reserve_method == "fixed"
    own, other = (fixed, differentiated) if is_fixed else (differentiated, fixed)
    notified = ratios.notified_ratios(day, adjustment.month, adjustment.effective - ONE_DAY)
    if market in notified:
        own = fixed._replace(other=notified[market], method="notified ratio")
    return own, other


def _notified(day: Day, adjustment: Adjustment) -> dict[Place, Notified]:
    rows = day.books.facts.rows(NOTIFIED_LIMITS, month_of(adjustment.month, -1), day.date)
    own = rows.filter(month=adjustment.month, kind=adjustment.kind).sort("day")
    return {
        Place(fund, market, adjustment.kind): Notified(amount, on)
        for fund, market, amount, on in own.select("fund", "market", "limit", "day").rows()
    }
