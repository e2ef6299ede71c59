"""The custodian's review of a NAV or a periodic report, after which the manager may publish it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from settlement.domain.errors import Refused
from settlement.domain.events import Decision
from settlement.domain.terms.valuation import Period


class NavConfirmed(Decision):
    TOPIC = "nav.confirmed"
    BEARS_ON_BOOKS = False

    fund: str
    figures: dict[str, Decimal]
    """Each class's unit NAV or, in a money fund, its income for 10,000 shares."""
    trades: str | None
    """The status of the day's trades at the time."""

    @property
    def aggregate(self) -> str:
        return f"nav/{self.fund}/{self.day}"


class ReportReviewed(Decision):
    TOPIC = "periodic_report.reviewed"
    BEARS_ON_BOOKS = False

    fund: str
    period: Period
    end: date

    @property
    def aggregate(self) -> str:
        return f"periodic_report/{self.fund}/{self.period}/{self.end}"


@dataclass(frozen=True)
class NavReview:
    """One fund's NAV of one day, as the review finds it."""

    fund: str
    day: date
    verdicts: Mapping[str, str]
    figures: Mapping[str, Decimal]
    trades: str | None
    confirmed: NavConfirmed | None

    @property
    def is_agreed(self) -> bool:
        return set(self.verdicts.values()) == {"agreed"}

    @property
    def is_reconciled(self) -> bool:
        return self.trades in ("agreed", "timing")

    def confirm(self, reason: str | None) -> list[NavConfirmed]:
        """Nothing, if these very figures were confirmed before."""
        about = f"{self.fund}'s NAV of {self.day}"
        if not self.is_agreed:
            found = ", ".join(f"{name} is {verdict}" for name, verdict in self.verdicts.items())
            raise Refused(f"{about} is not agreed: {found}. The manager publishes it unconfirmed.")
        if self.confirmed and self.confirmed.figures == self.figures:
            return []
        if not (reason and reason.strip()):
            if self.confirmed:
                raise Refused(f"{about} was confirmed with other figures. Give --reason.")
            if not self.is_reconciled:
                raise Refused(f"{about} comes after its trades are reconciled. Or give --reason.")
        figures = dict(self.figures)
        return [NavConfirmed(day=self.day, fund=self.fund, figures=figures, trades=self.trades)]
