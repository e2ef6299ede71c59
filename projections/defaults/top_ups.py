"""Top-ups and their repayment, the cash for an exemption from the lock, and a claim's payment."""

import polars as pl

from projections.day import Day
from projections.defaults.accounts import CLAIM, EXEMPTION, MANAGER
from projections.ledger.accounts import BANK
from projections.ledger.dues import DUE, falls_due
from projections.ledger.journal import ENTRY, books
from settlement.domain.decisions.defaults import ClaimPaid, LockExempted, OfAFund, TopUpRepaid
from settlement.domain.events import Recorded
from settlement.domain.frames import frame
from settlement.domain.money import YUAN
from settlement.domain.names import UNASSIGNED
from settlement.domain.tables.funding import TOP_UPS

TOP_UP = "top_up"


@books()
def top_ups(day: Day) -> pl.DataFrame:
    """A top-up is owed back to the manager, and so is no gain."""
    came = day.rows(TOP_UPS)
    if came.is_empty():
        return came
    return came.with_columns(
        fund=pl.when(pl.col("fund").is_in(list(day.terms.funds)))
        .then("fund")
        .otherwise(pl.lit(UNASSIGNED)),
        at="received_at",
        kind=pl.lit(TOP_UP),
        account=pl.lit(BANK),
        contra=pl.lit(MANAGER),
        unit=pl.lit(YUAN),
    )


@books()
def payments(day: Day) -> pl.DataFrame:
    repaid = (
        _payment(made, "top_up_repaid", MANAGER)
        | {"amount": -made.decision.amount, "reference": made.decision.reference}
        for made in day.decisions(TopUpRepaid)
    )
    lodged = (
        _payment(made, EXEMPTION, EXEMPTION) | {"amount": -made.decision.cash}
        for made in day.decisions(LockExempted)
    )
    made_good = (
        _payment(made, "claim_paid", CLAIM)
        | {"amount": made.decision.amount, "reference": made.decision.reference}
        for made in day.decisions(ClaimPaid)
    )
    return frame([*repaid, *lodged, *made_good], ENTRY)


@falls_due
def exemption_cash(day: Day) -> pl.DataFrame:
    """It comes back at the next final settlement, when the lock would have ended."""
    dues = (
        {
            "fund": made.decision.fund,
            "kind": EXEMPTION,
            "account": EXEMPTION,
            "settle_date": day.trading.shift(day.date, 1),
            "amount": made.decision.cash,
            "position": made.position,
            "row": made.row,
        }
        for made in day.decisions(LockExempted)
    )
    return frame(dues, DUE)


def _payment(made: Recorded[OfAFund], kind: str, contra: str) -> dict[str, object]:
    return {
        "fund": made.decision.fund,
        "at": made.decision.moment,
        "kind": kind,
        "account": BANK,
        "contra": contra,
        "unit": YUAN,
        "position": made.position,
        "row": made.row,
    }
