"""Decisions about a fund's cover and the custodian's own, which belong to no one default."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from settlement.domain.decisions.defaults import CsdcShortfallRecorded, LockExempted, TopUpRepaid
from settlement.domain.errors import Conflict, Refused
from settlement.domain.money import half_up
from settlement.domain.securities import Priced, Quantities, check_quantities


@dataclass(frozen=True)
class FundCover:
    fund: str
    now: datetime
    available: Decimal | None
    """After the guaranteed settlement that is known to come."""
    owed_to_manager: Decimal
    """Less the repayments recorded for later moments."""
    in_default: bool

    def repay(self, amount: Decimal, reference: str | None) -> TopUpRepaid:
        if self.in_default:
            raise Conflict(f"{self.fund} is in default, which is paid first (annex art. 18).")
        if not 0 < amount <= self.owed_to_manager:
            raise Conflict(
                f"The amount must be above zero, and at most the {self.owed_to_manager:,} that "
                f"{self.fund} owes its manager."
            )
        self._must_have(amount, "annex art. 13")
        day, at = self.now.date(), self.now.time()
        return TopUpRepaid(day=day, at=at, fund=self.fund, amount=amount, reference=reference)

    def exempt(
        self, securities: Quantities, closes: Priced, cover: Decimal, by: datetime | None
    ) -> LockExempted:
        """`by` is the day's cut-off, or None if the exchanges are shut."""
        if by is None or self.now > by:
            cut_off = f"by {by:%H:%M} on the trade day" if by else "on a trading day"
            raise Conflict(f"An exemption needs its instruction {cut_off} (annex art. 16(2)).")
        cash = half_up(closes.value(check_quantities(securities)) * cover)
        self._must_have(cash, "annex art. 16(2)")
        day, at = self.now.date(), self.now.time()
        return LockExempted(day=day, at=at, fund=self.fund, securities=securities, cash=cash)

    def _must_have(self, amount: Decimal, clause: str) -> None:
        if self.available is None:
            raise Conflict(f"{self.fund} has no opening balances, so its cash is unknown.")
        if amount > self.available:
            raise Conflict(
                f"This takes {amount:,}, and {self.fund} has {self.available:,} once its "
                f"guaranteed settlement is paid ({clause})."
            )


@dataclass(frozen=True)
class CustodianCover:
    market: str
    now: datetime
    settles_today: bool
    short_by: Decimal

    def record_shortfall(self, amount: Decimal) -> CsdcShortfallRecorded:
        if amount < 0:
            raise Refused("The shortfall is written unsigned.")
        if amount and not self.short_by and not self.settles_today:
            raise Conflict(f"Nothing settles at CSDC on {self.now.date()} (annex art. 18(2)).")
        day, at = self.now.date(), self.now.time()
        return CsdcShortfallRecorded(day=day, at=at, market=self.market, amount=amount)
