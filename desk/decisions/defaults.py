"""Handling a default. Each step is decided from the books as they stood at its moment."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from desk.desk import Desk, required
from desk.now import past_or_now
from projections.day import Day
from projections.defaults import cases, claims
from settlement.domain.decisions.default_case import DefaultCase
from settlement.domain.decisions.defaults import (
    ClaimPaid,
    LockedSecuritiesSold,
    LockExempted,
    OfADefault,
    TopUpRepaid,
)
from settlement.domain.default import Fault
from settlement.domain.events import Decision, Timed
from settlement.domain.money import ZERO
from settlement.domain.securities import Quantities, plain

_EVIDENCE = "say what you saw, or whom you asked"


@dataclass(frozen=True)
class Handling:
    """`default` is a default's id or, where that leaves no doubt, its fund's code.

    Each method returns the log position of its decision.
    """

    desk: Desk
    at: datetime | None = None
    """When it happened, in Shanghai time; now, if not given."""
    reason: str | None = None
    command_id: str | None = None

    def confirm(self, default: str) -> int:
        required(self.reason, _EVIDENCE)
        return self._on(default, DefaultCase.confirm)

    def assign_fault(self, default: str, fault: Fault) -> int:
        required(self.reason, _EVIDENCE)
        return self._on(default, lambda case: case.assign_fault(fault))

    def enter_on_record(self, default: str) -> int:
        return self._on(default, DefaultCase.enter_on_record)

    def declare(self, default: str, securities: Quantities, *, by_custodian: bool = False) -> int:
        return self._on(default, lambda case: case.declare(securities, by_custodian=by_custodian))

    def transfer(self, default: str, costs: Decimal = ZERO) -> int:
        return self._on(default, lambda case: case.transfer(costs))

    def give_back(self, default: str) -> int:
        return self._on(default, DefaultCase.give_back)

    def dispose(
        self, default: str, securities: Quantities, proceeds: Decimal, costs: Decimal = ZERO
    ) -> int:
        def decide(day: Day) -> Decision:
            if claims.is_bystander(day, default):
                return claims.bystander(day, default).record_sale(securities, proceeds)
            return cases.case_of(day, default).dispose(securities, proceeds, costs)

        return self._decide(decide)

    def pay_claim(self, fund: str, amount: Decimal, reference: str | None = None) -> int:
        return self._decide(
            lambda day: claims.bystander(day, fund).record_payment(amount, reference)
        )

    def recover(self, default: str, amount: Decimal, account: str) -> int:
        return self._decide(
            lambda day: cases.case_of(day, default).recover(
                amount, account.strip(), cases.custody_accounts(day)
            )
        )

    def record_csdc_shortfall(self, market: str, amount: Decimal) -> int:
        return self._decide(lambda day: cases.custodian_cover(day, market).record_shortfall(amount))

    def exempt(self, fund: str, securities: Quantities) -> int:
        return self._decide(lambda day: cases.exemption(day, fund, securities))

    def repay_top_up(self, fund: str, amount: Decimal, reference: str | None = None) -> int:
        return self._decide(lambda day: cases.fund_cover(day, fund).repay(amount, reference))

    def _on(self, default: str, step: Callable[[DefaultCase], Decision]) -> int:
        return self._decide(lambda day: step(cases.case_of(day, default)))

    def _decide(self, decide: Callable[[Day], Decision]) -> int:
        at = past_or_now(self.at)
        position = self.desk.decide(
            lambda books: [decide(books.day(at.date(), at.time()))],
            reason=self.reason,
            command_id=self.command_id,
        )
        assert position is not None
        return position


def outcome(desk: Desk, position: int) -> Iterator[str]:
    """How things stood just after the decision at that position."""
    (made,) = (event for event in desk.store.events(position) if isinstance(event, Timed))
    day = desk.books(position).day(made.day, made.at)
    if isinstance(made, LockExempted):
        yield f"{made.fund} lodges {made.cash:,} until the next final settlement."
    elif isinstance(made, TopUpRepaid):
        owed = cases.fund_cover(day, made.fund).owed_to_manager
        yield f"{made.fund} still owes its manager {owed:,}."
    elif isinstance(made, LockedSecuritiesSold | ClaimPaid):
        yield f"The custodian owes {made.fund} {claims.bystander(day, made.fund).claim:,}."
    elif isinstance(made, OfADefault):
        default = cases.default_named(day, made.default_id)
        unpaid = "an unknown amount" if default.to_pay is None else f"{default.to_pay:,}"
        yield f"{default.id}: {default.state(day.now)}, with {unpaid} to pay."
        for state, securities in (("Declared", default.declared), ("Held", default.collateral)):
            if securities:
                lines = ", ".join(f"{plain(n)} of {key}" for key, n in securities.items())
                yield f"{state} as collateral: {lines}."
