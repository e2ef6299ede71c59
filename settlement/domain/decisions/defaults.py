"""What people decide about a default. `default_case.py` and `cover.py` say when they may."""

from datetime import date
from decimal import Decimal

from settlement.domain.default import Fault, default_id
from settlement.domain.events import Timed
from settlement.domain.money import ZERO
from settlement.domain.securities import Quantities


class OfADefault(Timed):
    fund: str
    settle_date: date
    security: str | None = None
    """Of a securities default."""

    @property
    def default_id(self) -> str:
        return default_id(self.fund, self.settle_date, self.security)

    @property
    def aggregate(self) -> str:
        return f"default/{self.default_id}"


class Movement(OfADefault):
    """It moved money or securities, so it is booked even if a late file unmakes the default."""


class DefaultConfirmed(OfADefault):
    TOPIC = "default.confirmed"

    principal: Decimal


class FaultAssigned(OfADefault):
    TOPIC = "default.fault_assigned"

    fault: Fault


class BadRecordEntered(OfADefault):
    TOPIC = "default.bad_record_entered"


class CollateralDeclared(OfADefault):
    TOPIC = "default.collateral_declared"

    securities: Quantities
    """The whole of the collateral, in place of any named or transferred before."""
    by_custodian: bool = False


class CollateralTransferred(Movement):
    TOPIC = "default.collateral_transferred"

    free: Quantities
    pledged: Quantities
    """Taken from the repo pool."""
    released: Quantities
    """Given back in exchange."""
    costs: Decimal = ZERO


class CollateralReturned(Movement):
    TOPIC = "default.collateral_returned"

    securities: Quantities


class CollateralDisposedOf(Movement):
    TOPIC = "default.collateral_disposed_of"

    securities: Quantities
    proceeds: Decimal
    """Before costs."""
    costs: Decimal = ZERO


class MoneyRecovered(Movement):
    TOPIC = "default.money_recovered"

    amount: Decimal
    account: str
    """The manager's own account that was debited."""


class CsdcShortfallRecorded(Timed):
    TOPIC = "default.csdc_shortfall_recorded"

    market: str
    amount: Decimal
    """What the custodian has not paid CSDC; zero once it has."""

    @property
    def aggregate(self) -> str:
        return f"csdc-shortfall/{self.market}"


class OfAFund(Timed):
    fund: str

    @property
    def aggregate(self) -> str:
        return f"cover/{self.fund}"


class TopUpRepaid(OfAFund):
    TOPIC = "default.top_up_repaid"

    amount: Decimal
    reference: str | None = None


class LockExempted(OfAFund):
    TOPIC = "default.lock_exempted"

    securities: Quantities
    cash: Decimal


class LockedSecuritiesSold(OfAFund):
    """By CSDC, over a default that was not this fund's."""

    TOPIC = "default.locked_securities_sold"

    market: str
    securities: Quantities
    proceeds: Decimal
    """Before costs, which the fund does not bear."""


class ClaimPaid(OfAFund):
    TOPIC = "default.claim_paid"

    amount: Decimal
    reference: str | None = None
