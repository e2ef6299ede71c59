"""All that could make the manager's balances differ from the book's, by fund and account."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import Final

import polars as pl

from projections.clearing.gross import gross_items
from projections.clearing.movements import booked_movements
from projections.clearing.rows import IS_BOOKED, other_rows, totals, trade_rows
from projections.day import Day
from projections.interbank import trades as interbank
from projections.ledger.accounts import BANK
from projections.projection import carried
from projections.reconciliation.bank.sides import Account, postings
from projections.reconciliation.breaks import Item
from projections.reconciliation.bridge import Reasons
from projections.reconciliation.trades.differences import trade_differences
from projections.reconciliation.trades.reading import Effect, effects
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.money import AMOUNT, ZERO
from settlement.domain.names import CONNECT_MARKETS

_BUSINESS: Final[Columns] = {
    **dict.fromkeys(["fund", "market", "security", "diagnosis"], pl.String),
    "settle_date": pl.Date,
}
IN_TRANSIT: Final[Columns] = {**_BUSINESS, "quantity": AMOUNT, "net": AMOUNT}

_CORPORATE: Final = (
    "dividend",
    "coupon",
    "redemption",
    "bonus",
    "listing",
    "conversion",
    "entitlement",
)
_POSTED: Final = {
    "registrar": "registrar_late",
    "bank_interest": "bank_interest",
    "bank_charge": "bank_charge",
}


@carried("in_transit", empty(IN_TRANSIT), by_fund=True)
def in_transit(day: Day) -> pl.DataFrame:
    """Business that a manager may book later than we do, up to the day on which it settles."""
    parts = [in_transit.before(day).filter(pl.col("settle_date") >= day.date)]
    if (struck := interbank.in_transit(day)).height:
        parts.append(struck.with_columns(diagnosis=pl.lit("interbank_unsettled")))
    if totals(day).is_empty() and booked_movements(day).is_empty():
        return _summed(parts) if struck.height else parts[0]
    connect = pl.col("market").is_in(CONNECT_MARKETS) & (pl.col("business") == "trade")
    late = pl.when(connect).then(pl.lit("connect_unsettled")).otherwise(pl.lit("corporate_action"))
    chosen = other_rows(day).filter(IS_BOOKED, connect | pl.col("business").is_in(_CORPORATE))
    parts.append(chosen.with_columns(diagnosis=late))
    if totals(day).filter(connect).height:
        parts.append(trade_rows(day).filter(connect).with_columns(diagnosis=late).collect())
    moves = booked_movements(day)
    parts.append(moves.with_columns(diagnosis=pl.lit("corporate_action"), settle_date=day.date))
    return _summed(parts)


def _summed(parts: list[pl.DataFrame]) -> pl.DataFrame:
    key = list(_BUSINESS)
    return stack(parts, IN_TRANSIT).group_by(key).agg(pl.col("quantity", "net").sum()).sort(key)


def reasons_for(day: Day, wanted: Collection[Account]) -> dict[Account, Reasons]:
    """For each fund with a security, `bank` or `clearing:SH` and the like."""
    found = {account: Reasons() for account in wanted}
    if found:
        funds = {fund for fund, _ in wanted}
        _from_trades(day, found)
        _from_transit(day, found, funds)
        _from_gross(day, found)
        _from_postings(day, found)
    return found


def _cash_accounts(day: Day, market: str, settle_date: date) -> tuple[str, ...]:
    if settle_date <= day.date:
        return (BANK,)
    markets = CONNECT_MARKETS if market == "HK" else (market,)
    return tuple(f"clearing:{each}" for each in markets)


def _from_trades(day: Day, found: dict[Account, Reasons]) -> None:
    rate = day.figure("unlisted_fees_up_to")
    for difference in trade_differences(day):
        sums: dict[Account, Decimal] = {}
        guessed = ZERO
        for effect in effects(day, difference):
            guessed += effect.guessed
            for account, amount in _touched(day, effect):
                if account in found:
                    sums[account] = sums.get(account, ZERO) + amount
        for account, amount in sums.items():
            if amount:
                item = Item(amount, difference.diagnosis, difference.first.key, difference.id)
                found[account].known.append(item)
                if guessed and account[1].startswith((BANK, "clearing")):
                    found[account].slack += guessed * rate


def _touched(day: Day, effect: Effect) -> list[tuple[Account, Decimal]]:
    names = _cash_accounts(day, effect.market, effect.settle_date)
    cash = [((effect.fund, name), effect.cash) for name in names]
    return [((effect.fund, effect.security), effect.quantity), *cash]


def _from_transit(day: Day, found: dict[Account, Reasons], funds: set[str]) -> None:
    alike: dict[tuple[Account, str], list[Item]] = defaultdict(list)
    rows = in_transit(day).filter(pl.col("fund").is_in(funds))
    for fund, market, security, diagnosis, settles, quantity, net in rows.iter_rows():
        is_timing = diagnosis in ("connect_unsettled", "interbank_unsettled")
        if is_timing and settles <= day.date:
            continue
        cash = [(name, net) for name in _cash_accounts(day, market, settles)]
        for name, amount in [(security, quantity), *cash]:
            if amount and (fund, name) in found:
                item = Item(
                    -amount, diagnosis, security or "", None, settles if is_timing else None
                )
                alike[(fund, name), diagnosis].append(item)
    for (account, _), items in alike.items():
        found[account].possible += [items, *([item] for item in items)]


def _from_gross(day: Day, found: dict[Account, Reasons]) -> None:
    """The manager books a gross trade when it is struck, and we when it has settled."""
    items = gross_items(day).filter(pl.col("state") != "settled")
    names = ["fund", "market", "security", "state", "settle_date", "quantity", "net"]
    for fund, market, security, state, settles, quantity, net in items.select(names).iter_rows():
        accounts = [f"clearing:{market}", *([BANK] if settles <= day.date else [])]
        for name, amount in [(security, quantity), *((name, net) for name in accounts)]:
            if not (amount and (reasons := found.get((fund, name)))):
                continue
            if state == "pending":
                reasons.known.append(Item(amount, "gross_pending", security or "", None, settles))
            else:
                reasons.possible.append([Item(amount, "failed_settlement", security or "")])


def _from_postings(day: Day, found: dict[Account, Reasons]) -> None:
    """What moved the book's bank today, and may not have moved the manager's."""
    if all(name != BANK for _, name in found):
        return
    posted = postings(day)
    for account, reasons in found.items():
        for line in posted.get(account, ()):
            if line.market in CONNECT_MARKETS:
                by = day.standing.connect.shift(day.date, 1)
                item = Item(-line.amount, "connect_unsettled", line.key, None, by)
            else:
                item = Item(-line.amount, _POSTED.get(line.kind, "not_booked"), line.key)
            reasons.possible.append([item])
