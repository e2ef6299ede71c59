"""The ratios of one market and month: fixed, differentiated, as notified, or raised for a fund."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from projections.day import Day
from projections.reserve.history import Unknown
from projections.reserve.months import month_of
from projections.reserve.rules import Rules
from settlement.domain.fund import Fund
from settlement.domain.money import ZERO, half_up
from settlement.domain.tables.reserve import NOTIFIED_RATIOS, SETTLEMENT_TIMES
from settlement.domain.terms.reserve import RaisedRatios


class Ratios(NamedTuple):
    bond: Decimal
    other: Decimal | None
    """None where it is unknown, and nothing but bonds was bought."""
    method: str


def fixed(rules: Rules) -> Ratios:
    return Ratios(rules.figure("reserve_bond_ratio"), rules.figure("reserve_fixed_ratio"), "fixed")


def differentiated(day: Day, rules: Rules, market: str, days: Sequence[date]) -> Ratios | Unknown:
    """From when the custodian paid and withdrew. A day with neither meets the best of both."""
    if not rules.has("reserve_payment_weight"):
        return fixed(rules)  # CSDC had no other method yet
    rows = day.books.facts.rows(SETTLEMENT_TIMES, min(days, default=day.date), day.date)
    recorded = rows.filter(market=market).select("day", "paid_at", "withdrawn_at")
    times = {on: (paid, withdrawn) for on, paid, withdrawn in recorded.rows() if on in days}
    if not days or len(times) < len(days):
        first = next((each for each in days if each not in times), day.date)
        return Unknown(
            f"no ratio: no times of payment and withdrawal for {first} (table settlement-times)",
            f"比例未知：缺 {first} 的付款与提款时点（settlement-times 表）",
        )

    def usually(misses: int) -> bool:
        return len(days) - misses >= len(days) * rules.figure("reserve_band_share_of_days")

    def paid_from(hour: str) -> int:
        return sum(at is not None and at >= rules.hour(hour) for at, _ in times.values())

    if usually(paid_from("reserve_early_payment_before")):
        payment = "early"
    else:
        payment = "timely" if usually(paid_from("reserve_late_payment_from")) else "late"
    hour = rules.hour("reserve_early_withdrawal_before")
    early = sum(at is not None and at < hour for _, at in times.values())
    withdrawal = "late" if usually(early) else "early"
    weight = rules.figure("reserve_payment_weight")
    ratio = weight * rules.figure(f"reserve_{payment}_payment_ratio")
    ratio += (1 - weight) * rules.figure(f"reserve_{withdrawal}_withdrawal_ratio")
    method = f"differentiated: {payment} payment, {withdrawal} withdrawal"
    return fixed(rules)._replace(other=half_up(ratio, 4), method=method)


def notified_ratios(day: Day, month: date, until: date) -> dict[str, Decimal]:
    """The latest for each market."""
    rows = day.books.facts.rows(NOTIFIED_RATIOS, month_of(month, -1), min(until, day.date))
    return dict(rows.filter(month=month).sort("day").select("market", "ratio").rows())


def raised(ratios: Ratios, fund: Fund) -> Ratios:
    own = fund.terms(RaisedRatios)
    bond = max(ratios.bond, own.raised_bond_reserve_ratio)
    other = max(ratios.other or ZERO, own.raised_reserve_ratio)
    return ratios if (bond, other) == ratios[:2] else Ratios(bond, other, "raised")


def for_bonds_alone(rules: Rules, fund: Fund) -> Ratios:
    """Both methods have the same ratio on bonds."""
    return raised(fixed(rules), fund)._replace(other=None, method="bonds only")


def of_margin(rules: Rules, market: str) -> Ratios | Unknown:
    """The price spread plus the cost of disposal."""
    ratios = []
    for kind in ("bond", "other"):
        spread = f"margin_{kind}_spread_{market.lower()}"
        if not rules.has(spread):
            return Unknown(f"no value for the rule {spread}", f"规则 {spread} 未取值")
        ratios.append(rules.figure(spread) + rules.figure(f"margin_{kind}_cost"))
    return Ratios(ratios[0], ratios[1], "spread and cost")
