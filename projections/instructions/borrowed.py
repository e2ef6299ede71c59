"""A gross item that settles beyond the fund's cash has used other funds' reserve at CSDC.

The manager repays that by the day's end. The custodian may claim interest at SHIBOR, which is
therefore shown and not booked.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction

from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.instructions.payables import payables
from projections.ledger.balances import balances, bank_balances
from projections.projection import carried
from settlement.domain.clock import ONE_DAY
from settlement.domain.money import ZERO, half_up
from settlement.domain.terms.rules import Rule


@dataclass(frozen=True)
class Borrowed:
    fund: str
    since: date
    amount: Decimal
    yearly_interest: Decimal | None = ZERO
    """Each night's amount times that night's yearly rate, summed. None if a rate is not given."""


@carried("reserve_borrowed", list[Borrowed](), by_fund=True)
def borrowed(day: Day) -> list[Borrowed]:
    owing = {each.fund: _after_the_night(day, each) for each in borrowed.before(day)}
    paid: dict[str, Decimal] = defaultdict(Decimal)
    for each in payables(day):
        if each.at_csdc and each.moves_at and day.at(time.min) <= each.moves_at <= day.now:
            paid[each.fund] += each.amount
    if not (owing or paid):
        return []
    bank, found = bank_balances(balances(day)), []
    for fund in sorted((owing.keys() | paid.keys()) & day.standing.opened.keys()):
        old = owing.get(fund, Borrowed(fund, day.date, ZERO))
        if (amount := min(old.amount + paid[fund], -bank.get(fund, ZERO))) > 0:
            found.append(Borrowed(fund, old.since, amount, old.yearly_interest))
    return found


@sets_deadlines
def repayments(day: Day) -> Iterator[Deadline]:
    for each in borrowed(day):
        english = chinese = ""
        if each.yearly_interest:
            year = Fraction(day.figure("shibor_days_in_year"))
            interest = half_up(Fraction(each.yearly_interest) / year)
            english, chinese = f", {interest:,} so far", f" (至今 {interest:,})"
        yield Deadline(
            datetime.combine(each.since, day.hour("working_day_ends")),
            each.fund,
            "manager",
            "repay_reserve",
            "Repay the other funds' reserve that a gross item has used",
            "Agreement: non-guaranteed settlement",
            f"The manager bears any loss, and the custodian may claim interest at SHIBOR{english}",
            each.amount,
            "补足非担保交收占用的其他产品备付金",
            f"损失由管理人承担。托管人可按 SHIBOR 追索利息{chinese}",
        )


def _after_the_night(day: Day, each: Borrowed) -> Borrowed:
    rate = day.standing.on(day.date - ONE_DAY).blocks(Rule)["shibor_overnight"].value
    if each.yearly_interest is None or not isinstance(rate, Decimal):
        return replace(each, yearly_interest=None)
    return replace(each, yearly_interest=each.yearly_interest + each.amount * rate)
