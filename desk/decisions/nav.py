"""Confirming NAVs, and reviewing periodic reports. Each returns the log position."""

from datetime import date

from desk.desk import Desk
from desk.now import check_has_come
from desk.reporting import check_funds, trading_day
from projections.books import Books
from projections.nav import deciding
from settlement.domain.decisions.nav import NavConfirmed, ReportReviewed
from settlement.domain.terms.valuation import Period


def confirm(
    desk: Desk,
    day: date,
    fund: str | None = None,
    *,
    reason: str | None = None,
    seen_at: int | None = None,
    command_id: str | None = None,
) -> int | None:
    """One fund's NAV, or all that are agreed and have their trades reconciled."""

    def decide(books: Books) -> list[NavConfirmed]:
        if seen_at:
            desk.check_unchanged(day, seen_at)
        return deciding.confirm(trading_day(books, day, fund), fund, reason)

    return desk.decide(decide, reason=reason, command_id=command_id)


def record_review(
    desk: Desk,
    day: date,
    period: Period,
    fund: str | None = None,
    *,
    reason: str | None = None,
    command_id: str | None = None,
) -> int | None:
    """Of one fund's latest report of this kind, or of every fund's that waits for it."""
    check_has_come(day)

    def decide(books: Books) -> list[ReportReviewed]:
        check_funds(books, None if fund is None else [fund])
        return deciding.review(books.day(day), period, fund)

    return desk.decide(decide, reason=reason, command_id=command_id)
