"""The aggregate that checks each decision on a default against the settlement annex."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from settlement.domain.decisions import defaults as made
from settlement.domain.default import Default, Fault
from settlement.domain.errors import Conflict, Refused
from settlement.domain.money import ZERO
from settlement.domain.securities import (
    Priced,
    Quantities,
    check_quantities,
    less,
    plain,
    plus,
    within,
)


@dataclass(frozen=True)
class DefaultCase:
    """A default at the moment of deciding, with the figures that the rules need."""

    default: Default
    now: datetime
    last_moved: datetime | None
    free: Quantities
    """Held, and neither pledged nor named for another default."""
    pledged: Quantities
    locked: Quantities
    prices: Priced
    proposal: Quantities | None
    """None if it cannot be made for want of a price."""
    to_secure: Decimal
    declare_by: datetime | None
    """Set where the custodian is itself short at CSDC."""

    def confirm(self) -> made.DefaultConfirmed:
        if self.default.state(self.now) == "void" or self.default.confirmed:
            raise Conflict(f"{self._name} is {self._state}, and needs no confirming.")
        return made.DefaultConfirmed(**self._about, principal=self.default.principal)

    def assign_fault(self, fault: Fault) -> made.FaultAssigned:
        if fault == self.default.fault:
            raise Conflict(f"{self._name} is already put down to the {fault.replace('_', ' ')}.")
        if self.default.ended:
            raise Conflict(
                f"{self._name} is {self._state}, and its charges are settled (annex art. 6). "
                f"Give --at a moment before {self.default.ended:%Y-%m-%d %H:%M}."
            )
        return made.FaultAssigned(**self._about, fault=fault)

    def enter_on_record(self) -> made.BadRecordEntered:
        self._must_be_confirmed("It cannot go on the manager's record")
        if self.default.fault == "custodian":
            raise Conflict(f"{self._name} is the custodian's own fault (annex art. 6).")
        if self.default.on_record:
            raise Conflict(f"{self._name} is on the manager's record already.")
        return made.BadRecordEntered(**self._about)

    def declare(self, securities: Quantities, *, by_custodian: bool) -> made.CollateralDeclared:
        self._must_take_collateral()
        if not by_custodian and self.declare_by and self.now > self.declare_by:
            raise Conflict(
                f"The manager had until {self.declare_by:%Y-%m-%d %H:%M} to declare securities "
                "(annex art. 18(2)). The custodian now picks them: give --by custodian."
            )
        self._must_hold(securities)
        # A fund that has too little is asked for no more than the custodian could take.
        needed = self.to_secure
        if self.proposal is not None:
            needed = min(needed, self.prices.value(self.proposal))
        if (value := self.prices.value(securities)) < needed:
            raise Conflict(
                f"These securities are worth {value:,}, and {needed:,} is required "
                "(annex art. 18(1))."
            )
        return made.CollateralDeclared(
            **self._about, securities=securities, by_custodian=by_custodian
        )

    def transfer(self, costs: Decimal) -> made.CollateralTransferred:
        """What was declared or, failing that, what is proposed."""
        self._must_take_collateral()
        there = self.default.collateral
        if there and not self.default.declared:
            raise Conflict(f"{self._name} has its collateral. To substitute, declare the new set.")
        wanted = self.default.declared or self.proposal
        if not wanted:
            cause = "a price is missing" if wanted is None else "there is nothing to propose"
            raise Conflict(f"No collateral is declared for {self._name}, and {cause}.")
        self._must_hold(wanted)
        taken = less(wanted, there)
        if self.default.kind == "repo":
            pledged = within(taken, self.pledged)
        else:
            pledged = less(taken, self.free)
        return made.CollateralTransferred(
            **self._about,
            free=less(taken, pledged),
            pledged=pledged,
            released=less(there, wanted),
            costs=_not_negative(costs, "The costs"),
        )

    def give_back(self) -> made.CollateralReturned:
        self._must_be_in_order()
        if not self.default.collateral:
            raise Conflict(f"The custodian holds no collateral for {self._name}.")
        if not self.default.ended:
            raise Conflict(
                "Collateral returns only when principal, interest, penalty and costs are all paid "
                f"(annex art. 18(1)). {self._unpaid}"
            )
        return made.CollateralReturned(**self._about, securities=self.default.collateral)

    def dispose(
        self, securities: Quantities, proceeds: Decimal, costs: Decimal
    ) -> made.CollateralDisposedOf:
        """Naming no securities sells all that are transferred or locked."""
        self._must_take_collateral()
        if self.now < self.default.disposal_from:
            raise Conflict(
                f"Nothing may be sold before {self.default.disposal_from:%Y-%m-%d %H:%M}: "
                f"the manager has until then to pay ({self._clause})."
            )
        self._must_be_confirmed("Nothing may be sold")
        if self.default.to_pay is None:
            raise Conflict(f"The proceeds cannot be shared out. {self._unpaid}")
        at_hand = plus(self.default.collateral, self.locked)
        if not at_hand:
            raise Conflict(f"Nothing is transferred or locked for {self._name} ({self._clause}).")
        sold = check_quantities(securities or at_hand)
        self._must_be_within(sold, at_hand, "transferred or locked")
        for security in sold:
            if self.now.date() < self.default.frozen_until.get(security, self.now.date()):
                raise Conflict(
                    f"{security} was frozen, not pledged, and may be sold from "
                    f"{self.default.frozen_until[security]} (annex art. 22(2))."
                )
        if proceeds <= _not_negative(costs, "The costs"):
            raise Refused(f"The proceeds, {proceeds:,}, must be more than the costs, {costs:,}.")
        return made.CollateralDisposedOf(
            **self._about, securities=sold, proceeds=proceeds, costs=costs
        )

    def recover(
        self, amount: Decimal, account: str, custody_accounts: Collection[str]
    ) -> made.MoneyRecovered:
        self._must_be_unpaid()
        self._must_be_confirmed("The manager's accounts may not be debited")
        if not account:
            raise Refused("Say which of the manager's accounts was debited.")
        if account in custody_accounts:
            raise Conflict(
                f"{account} is a fund's custody account. Only the manager's own accounts may be "
                "debited (annex art. 18)."
            )
        if self.default.fault == "custodian":
            raise Conflict(f"{self._name} is the custodian's own fault (annex art. 6).")
        most = self.default.overdraft + self.default.known_charges
        if not 0 < amount <= most:
            raise Conflict(f"The amount must be above zero, and at most the {most:,} that is owed.")
        return made.MoneyRecovered(**self._about, amount=amount, account=account)

    def _must_be_in_order(self) -> None:
        if self.last_moved and self.now < self.last_moved:
            raise Conflict(
                f"{self._name} has a later step, at {self.last_moved:%Y-%m-%d %H:%M}. "
                "Record steps in their order, or withdraw the later one first."
            )

    def _must_be_unpaid(self) -> None:
        self._must_be_in_order()
        if self.default.ended:
            raise Conflict(f"{self._name} is {self._state}: nothing is owed ({self._clause}).")

    def _must_take_collateral(self) -> None:
        self._must_be_unpaid()
        if self.default.kind == "securities":
            raise Conflict(
                "A securities default takes no collateral: the sale's proceeds are withheld "
                "(annex art. 17)."
            )

    def _must_be_confirmed(self, otherwise: str) -> None:
        if not self.default.confirmed:
            raise Conflict(
                f"{otherwise} until the default is confirmed ({self._clause}). Ingest the bank "
                f"statement of {self.default.settle_date}, or run `settle default confirm`."
            )

    def _must_hold(self, securities: Quantities) -> None:
        pool = plus(self.pledged, self.default.collateral)
        self._must_be_within(check_quantities(securities), plus(pool, self.free), "at hand")
        unsold = pool and not self.default.sold_out and not self.default.frozen_until
        if self.default.kind == "repo" and unsold and (others := less(securities, pool)):
            raise Conflict(
                f"The pledged bonds are sold first. {min(others)} may be frozen only if they "
                "fetch too little (annex art. 22(2))."
            )

    def _must_be_within(self, asked: Quantities, there: Quantities, what: str) -> None:
        for security in less(asked, there):
            raise Conflict(
                f"{self.default.fund} has {plain(there.get(security, ZERO))} of {security} {what}, "
                f"not {plain(asked[security])} ({self._clause})."
            )

    @property
    def _about(self) -> Mapping[str, Any]:
        return {
            "day": self.now.date(),
            "at": self.now.time(),
            "fund": self.default.fund,
            "settle_date": self.default.settle_date,
            "security": self.default.security,
        }

    @property
    def _name(self) -> str:
        return f"Default {self.default.id}"

    @property
    def _state(self) -> str:
        state = self.default.state(self.now)
        return f"confirmed and {state}" if self.default.confirmed else state

    @property
    def _clause(self) -> str:
        article = {"cash": "18(1)", "repo": "22(1)", "securities": "17"}[self.default.kind]
        return f"annex art. {'18(2)' if self.locked else article}"

    @property
    def _unpaid(self) -> str:
        if self.default.to_pay is None:
            return "The interest is unknown: give advance_interest_per_year in a [[rule]]."
        return f"{self.default.to_pay:,} is unpaid."


def _not_negative(amount: Decimal, what: str) -> Decimal:
    if amount < 0:
        raise Refused(f"{what} cannot be negative.")
    return amount
