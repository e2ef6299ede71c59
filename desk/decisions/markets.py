"""Cancelling a gross settlement, and Stock Connect's decisions. Each returns the log position."""

from datetime import date, datetime

from desk.desk import Desk, required
from desk.now import check_has_come, past_or_now
from projections.books import Books
from projections.clearing.gross import gross_items
from projections.connect.dues import receivables
from projections.connect.elections import election_named
from projections.day import Day
from settlement.domain.decisions import connect, gross
from settlement.domain.errors import NotFound
from settlement.domain.events import Decision


def cancel_settlement(
    desk: Desk, fund: str, item: str, on: date, *, reason: str | None, command_id: str | None = None
) -> int | None:
    def decide(books: Books) -> list[Decision]:
        items = gross_items(_day_of(books, fund, on)).filter(fund=fund)
        return [gross.cancel(fund, item, on, dict(items["item", "state"].rows()))]

    check_has_come(on)
    why = required(reason, "name the manager's written instruction")
    return desk.decide(decide, reason=why, command_id=command_id)


def delay_receivables(
    desk: Desk, on: date, until: datetime, *, reason: str | None, command_id: str | None = None
) -> int | None:
    def decide(books: Books) -> list[Decision]:
        return [connect.delay_receivables(on, until, receivables(books.day(on)))]

    return desk.decide(decide, reason=required(reason, "name CSDC's notice"), command_id=command_id)


def declare_election(
    desk: Desk,
    fund: str,
    action: str,
    choice: str,
    *,
    at: datetime | None = None,
    reason: str | None = None,
    command_id: str | None = None,
) -> int | None:
    moment = past_or_now(at)

    def decide(books: Books) -> list[Decision]:
        _day_of(books, fund, moment.date())
        return [election_named(books, action).declare(fund, choice, moment)]

    return desk.decide(decide, reason=reason, command_id=command_id)


def _day_of(books: Books, fund: str, on: date) -> Day:
    if fund not in books.day(on).funds:
        raise NotFound(f"There is no fund {fund!r} on {on}.")
    return books.day(on)
