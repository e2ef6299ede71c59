"""A trade's difference as a break, and what it does to the manager's holdings and cash."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Final, NamedTuple

from projections.day import Day
from projections.reconciliation.breaks import Break, break_id, odd_one
from projections.reconciliation.tolerances import matching
from projections.reconciliation.trades.trade import Difference, Trade, amount_gap, fees_gap, total
from settlement.domain.money import ZERO

_IN_WINDOW: Final = ("missed", "no_such_trade")
_ROUNDING: Final = Decimal(20)


class Effect(NamedTuple):
    """How much more the manager has than the book, because of one side of a difference."""

    fund: str
    security: str
    quantity: Decimal
    cash: Decimal
    market: str
    settle_date: date
    guessed: Decimal
    """The amount on which the manager may have booked fees that it has not listed."""


def as_break(day: Day, found: Difference) -> Break:
    first = found.first
    book, manager, external = _figures(found)
    dated = min(first.dated, found.theirs[0].dated) if found.theirs else first.dated
    window = found.diagnosis in _IN_WINDOW and matching(day, first.fund).trade_window
    return Break(
        found.id,
        first.fund,
        "trades",
        first.key,
        found.cause,
        found.diagnosis,
        book,
        manager,
        external,
        dated,
        odd_one(book, manager, external) or "manager",
        amount=sum((e.cash for e in effects(day, found) if e.fund == first.fund), ZERO),
        clear_by=day.trading.shift(dated, window) if window and not found.by_hand else None,
        about=_about(found),
    )


def as_breaks(day: Day, found: Difference) -> Iterator[Break]:
    """A miscoded trade shows under both codes, in case it is two mistakes that look like one."""
    yield (cause := as_break(day, found))
    if found.diagnosis == "wrong_code":
        stray = as_break(day, Difference("missing_at_csdc", found.diagnosis, (), found.theirs))
        name = break_id(stray.fund, "trades", stray.key, stray.first_seen, cause.id)
        yield replace(stray, id=name, causes=(cause.id,), amount=None)


def effects(day: Day, found: Difference) -> Iterator[Effect]:
    ours = total(found.ours) if found.ours else None
    if found.diagnosis == "exchange_differs":
        return
    if ours:
        market, settles = ours.market or "", ours.settle_date or ours.dated
        yield Effect(ours.fund, ours.security, -ours.change, -_net(ours), market, settles, ZERO)
    if not found.theirs:
        return
    theirs = total(found.theirs)
    if not ours:
        market = theirs.security.rpartition(".")[2]
    if not ours or ours.dated != theirs.dated:
        settles = day.trading.shift(theirs.dated, 2 if market.startswith("HK") else 1)
    cash = _their_net(ours, theirs)
    guessed = _guessed(ours, theirs)
    yield Effect(theirs.fund, theirs.security, theirs.change, cash, market, settles, guessed)


def _guessed(ours: Trade | None, theirs: Trade) -> Decimal:
    if theirs.fees is not None and not theirs.security.endswith(".HK"):
        return ZERO
    if ours is None or ours.side != theirs.side:
        return theirs.amount
    # Each fee is rounded, so even a small difference in the amount can move a few fen.
    return abs(gap) + _ROUNDING if (gap := amount_gap(ours, theirs)) else ZERO


def _net(ours: Trade) -> Decimal:
    return ZERO if ours.net is None else ours.net


def _their_net(ours: Trade | None, theirs: Trade) -> Decimal:
    """Where the manager gives no fees, it is taken to have booked CSDC's."""
    sign = -1 if theirs.side == "buy" else 1
    if ours is None:
        return sign * (theirs.amount + (theirs.accrued_interest or ZERO)) - (theirs.fees or ZERO)
    more, dearer = amount_gap(ours, theirs), fees_gap(ours, theirs)
    if ours.side == theirs.side:
        return _net(ours) + sign * more - dearer
    return sign * (ours.amount + more) - (ours.fees or ZERO) - dearer


def _figures(found: Difference) -> tuple[Decimal, Decimal | None, Decimal | None]:
    """Amounts or fees where those are what differs, and otherwise quantities."""
    first, exchange = found.first, found.exchange
    if found.cause == "fees":
        ours = total(found.ours)
        return ours.fees or ZERO, (ours.fees or ZERO) + fees_gap(ours, total(found.theirs)), None
    if found.cause == "amount":
        ours = total(found.ours)
        book = ours.amount
        manager = book + amount_gap(ours, total(found.theirs))
        external = book + amount_gap(ours, total(exchange)) if exchange else ZERO
    else:
        dated = min(trade.dated for trade in (first, *found.theirs))
        book, manager, external = (
            _quantity(first, dated, rows) for rows in (found.ours, found.theirs, exchange or ())
        )
    return book, manager if found.listed else None, None if exchange is None else external


def _quantity(first: Trade, dated: date, trades: Sequence[Trade]) -> Decimal:
    """What these trades put under the break's own fund, security and day."""
    quantity = ZERO
    for trade in trades:
        if trade.dated == dated and (trade.fund, trade.security) == (first.fund, first.security):
            quantity += trade.quantity if trade.side == first.side else -trade.quantity
    return quantity


def _about(found: Difference) -> str:
    match found.diagnosis:
        case "wrong_fund":
            return found.theirs[0].fund
        case "wrong_code":
            return found.theirs[0].security
        case "booked_late":
            return str(found.theirs[0].dated)
        case "booked_early":
            return str(found.ours[0].dated)
    return ""
