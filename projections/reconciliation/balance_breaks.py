"""Holdings and accounts that differ, each bridged to what explains it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.expected import Area
from projections.reconciliation.balances import (
    Three,
    accounts_compared,
    csdc_holdings,
    holdings_compared,
)
from projections.reconciliation.bank.sides import Account
from projections.reconciliation.bank.unmatched import as_break, is_break, unmatched_lines
from projections.reconciliation.breaks import Break, Item, break_id, odd_one
from projections.reconciliation.bridge import (
    UNEXPLAINED,
    WITHIN_TOLERANCE,
    Reasons,
    conclude,
    span,
    with_rest,
)
from projections.reconciliation.opposites import pair_opposites
from projections.reconciliation.reasons import reasons_for
from settlement.domain.names import is_security

_UNKNOWN: Final = Three(None, None, None)


def balance_breaks(day: Day, earlier: Sequence[Break]) -> list[Break]:
    before = {(each.fund, each.key): each for each in earlier}
    securities = {account for account in before if is_security(account[1])}
    holdings = holdings_compared(day, securities)
    compared = holdings | accounts_compared(day, before.keys() - securities)
    fresh = {
        account: _new(day, account, three, odd, account in holdings)
        for account, three in compared.items()
        if (odd := odd_one(*three))
    }
    found: list[Break] = []
    for account, last in before.items():
        old, new = last.behind or last, fresh.get(account)
        if not is_undecided(old, compared.get(account, _UNKNOWN)):
            continue
        # The old difference stands, unless those who have spoken today now differ otherwise.
        if new and new.book is not None and not old.figures.hold(new.figures):
            new.behind = old
        else:
            fresh.pop(account, None)
            found.append(old)
    reasons = reasons_for(
        day, [account for account, each in fresh.items() if each.book is not None]
    )
    lines = line_items(day)
    _add_unsettled(day, reasons)
    for account, each in fresh.items():
        if each.book is not None:
            _bridge(each, each.book, reasons[account], lines.get(account, []), before.get(account))
        if conclude(each):
            found.append(each)
        elif each.behind:
            found.append(each.behind)
    pair_opposites(day, fresh.values())
    return found


def is_undecided(old: Break, now: Three) -> bool:
    """A side that was at odds has not spoken today, so the break cannot clear."""
    if now.book is None:
        return old.book is not None or None in now[1:]
    base = old.external if old.book is None else old.book
    return any(
        then is not None and present is None and then != base
        for then, present in ((old.manager, now.manager), (old.external, now.external))
    )


def is_cash(account: str) -> bool:
    """Of an account that is no security: whether its balance is money."""
    return not account.startswith(("certificate", "shares"))


def _new(day: Day, account: Account, three: Three, odd: str, is_holding: bool) -> Break:
    fund, key = account
    is_paper = is_holding or key.startswith("certificate")
    area: Area = "securities" if is_paper else "cash"
    cause = "quantity" if is_holding else "balance"
    found = Break(
        break_id(fund, area, key), fund, area, key, cause, UNEXPLAINED, *three, day.date, odd
    )
    if not is_holding and is_cash(key):
        widest = max((figure - found.known[0] for figure in found.known), key=abs)
        # With no book, it is how much more the manager has than the outside party.
        found.amount = -widest if three.book is None else widest
    return found


def _bridge(
    found: Break, book: Decimal, reasons: Reasons, lines: list[Item], old: Break | None
) -> None:
    if found.external is not None and found.external != book:
        gap = found.external - book
        outside = Reasons(possible=[each for each in reasons.possible if each[0].clear_by])
        found.to_external = with_rest(gap, lines) if found.area == "cash" else span(gap, outside)
    if found.manager is None or found.manager == book:
        return
    if found.manager == found.external:
        found.to_manager = found.to_external
        return
    # The manager may have followed the bank in some lines, or in all.
    reasons.possible = [*([lines] if lines else []), *([item] for item in lines), *reasons.possible]
    # What stood in a clearing account yesterday has moved on to the bank.
    earlier = old.to_manager if old and not found.key.startswith("clearing") else ()
    found.to_manager = span(found.manager - book, reasons, earlier)


def line_items(day: Day) -> Mapping[Account, list[Item]]:
    """What the open lines put between each bank account's book and its statement."""
    found = defaultdict(list)
    for item in unmatched_lines(day):
        if is_break(item):
            shown = as_break(day, item)
            found[item.fund, item.account].append(
                Item(item.gap, shown.diagnosis, shown.key, item.id)
            )
        elif not item.unseen:
            found[item.fund, item.account].append(Item(item.gap, WITHIN_TOLERANCE, ""))
    return found


def _add_unsettled(day: Day, reasons: Mapping[Account, Reasons]) -> None:
    """CSDC's own count of unsettled Connect trades covers those from before the books began."""
    if not any(key.endswith(".HK") for _, key in reasons):
        return
    rows = csdc_holdings(day).filter(pl.col("unsettled") != 0)
    by = day.standing.connect.shift(day.date, 2)
    for fund, security, quantity in (
        rows.group_by("fund", "security").agg(pl.sum("unsettled")).rows()
    ):
        if quantity and (fund, security) in reasons:
            item = Item(-quantity, "connect_unsettled", security, None, by)
            reasons[fund, security].possible.append([item])
