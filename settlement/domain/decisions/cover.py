"""Decisions about a fund's cover and the custodian's own, which belong to no one default."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from settlement.domain.decisions.defaults import (
    ClaimPaid,
    CsdcShortfallRecorded,
    LockedSecuritiesSold,
    LockExempted,
    TopUpRepaid,
)
from settlement.domain.errors import Conflict, Refused
from settlement.domain.money import ZERO, half_up
from settlement.domain.securities import Priced, Quantities, check_quantities, less, plain


@dataclass(frozen=True)
class FundCover:
    fund: str
    now: datetime
    available: Decimal | None
    """After the guaranteed settlement that is known to come, and the funded instructions."""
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
                f"guaranteed settlement and its instructions are paid ({clause})."
            )


@dataclass(frozen=True)
class Bystander:
    """A fund whose securities CSDC locked over another's default."""

    fund: str
    now: datetime
    last_moved: datetime | None
    locked: Quantities
    market: str | None
    sold_from: date | None
    claim: Decimal

    def record_sale(self, securities: Quantities, proceeds: Decimal) -> LockedSecuritiesSold:
        """Naming no securities sells all that are locked."""
        self._must_be_in_order()
        if not (self.market and self.sold_from):
            raise Conflict(f"CSDC has locked nothing of {self.fund}'s (annex art. 18(2)).")
        if self.now.date() < self.sold_from:
            raise Conflict(f"CSDC sells nothing before {self.sold_from} (annex art. 18(2)).")
        sold = check_quantities(securities or self.locked)
        for security in less(sold, self.locked):
            raise Conflict(
                f"{self.fund} has {plain(self.locked.get(security, ZERO))} of {security} locked, "
                f"not {plain(sold[security])} (annex art. 18(2))."
            )
        if proceeds <= 0:
            raise Refused("The proceeds must be above zero.")
        return LockedSecuritiesSold(
            day=self.now.date(),
            at=self.now.time(),
            fund=self.fund,
            market=self.market,
            securities=sold,
            proceeds=proceeds,
        )

    def record_payment(self, amount: Decimal, reference: str | None) -> ClaimPaid:
        self._must_be_in_order()
        if not 0 < amount <= self.claim:
            raise Conflict(
                f"The amount must be above zero, and at most the {self.claim:,} that the "
                f"custodian owes {self.fund}."
            )
        day, at = self.now.date(), self.now.time()
        return ClaimPaid(day=day, at=at, fund=self.fund, amount=amount, reference=reference)

    def _must_be_in_order(self) -> None:
        if self.last_moved and self.now < self.last_moved:
            raise Conflict(
                f"{self.fund} has a later step, at {self.last_moved:%Y-%m-%d %H:%M}. "
                "Record steps in their order, or withdraw the later one first."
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
