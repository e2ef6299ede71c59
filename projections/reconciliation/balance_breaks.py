"""Holdings and accounts that differ, each bridged to what explains it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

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
from projections.reconciliation.reasons import reasons_for
from settlement.domain.names import is_security

_UNKNOWN = Three(None, None, None)


def balance_breaks(day: Day, earlier: Sequence[Break]) -> list[Break]:
    before = {(each.fund, each.key): each for each in earlier}
    securities = {account for account in before if is_security(account[1])}
    holdings = holdings_compared(day, securities)
    compared = holdings | accounts_compared(day, before.keys() - securities)
    found: list[Break] = []
    fresh: dict[Account, Break] = {}
    for account in compared.keys() | before.keys():
        three, old = compared.get(account, _UNKNOWN), before.get(account)
        if odd := odd_one(*three):
            fresh[account] = _new(day, account, three, odd, account in holdings)
        if old and is_undecided(old, three):
            found.append(_persisting(old, fresh.pop(account, None)))
    reasons = reasons_for(
        day, [account for account, each in fresh.items() if each.book is not None]
    )
    lines = _line_items(day)
    _add_unsettled(day, reasons)
    for account, each in fresh.items():
        if each.book is not None:
            _bridge(each, each.book, reasons[account], lines.get(account, []), before.get(account))
        if conclude(each):
            found.append(each)
    _pair_opposites(day, [each for each in fresh.values() if _is_stray(each)])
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


def _persisting(old: Break, new: Break | None) -> Break:
    """As it was, unless the sides that did speak now differ in a way that it does not cover."""
    if new is None or old.figures.hold(new.figures):
        return old
    if old.book is None or new.book is None:
        return new if old.book is None else old
    moved = new.book - old.book
    for side in ("manager", "external"):
        if getattr(new, side) is None and getattr(old, side) is not None:
            setattr(new, side, getattr(old, side) + moved)
    new.odd_one = odd_one(new.book, new.manager, new.external) or new.odd_one
    return replace(
        new, to_manager=_rest(new.manager, new.book), to_external=_rest(new.external, new.book)
    )


def _rest(other: Decimal | None, book: Decimal | None) -> tuple[Item, ...]:
    return () if other is None or book is None else with_rest(other - book, [])


def _new(day: Day, account: Account, three: Three, odd: str, is_holding: bool) -> Break:
    fund, key = account
    is_paper = is_holding or key.startswith("certificate")
    area: Area = "securities" if is_paper else "cash"
    cause = "quantity" if is_holding else "balance"
    found = Break(
        break_id(fund, area, key), fund, area, key, cause, UNEXPLAINED, *three, day.date, odd
    )
    if not is_paper and not key.startswith("shares"):
        figures = [figure for figure in three if figure is not None]
        found.amount = max((figure - figures[0] for figure in figures), key=abs)
        if three.book is None:
            found.amount = -found.amount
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
    found.to_manager = span(found.manager - book, reasons, old.to_manager if old else ())


def _line_items(day: Day) -> Mapping[Account, list[Item]]:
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


def _is_stray(found: Break) -> bool:
    items = found.to_manager
    alone = len(items) == 1 and items[0].diagnosis == UNEXPLAINED
    return alone and found.cause == "quantity" and found.odd_one == "manager"


def _pair_opposites(day: Day, strays: list[Break]) -> None:
    """A holding that the manager lacks in one place and has in another is one mistake."""
    strays.sort(key=lambda each: (each.fund, each.key))
    for diagnosis in ("wrong_fund", "wrong_code"):
        groups: dict[object, list[Break]] = defaultdict(list)
        for each in strays:
            manager = day.terms.funds[each.fund].identity.manager
            same = (each.key, manager) if diagnosis == "wrong_fund" else each.fund
            if each.diagnosis not in ("wrong_fund", "wrong_code"):
                groups[same, abs(each.to_manager[0].amount)].append(each)
        for short, over in _opposites(groups):
            if diagnosis == "wrong_code" and over.book:
                continue
            short.diagnosis = over.diagnosis = diagnosis
            short.about, over.about = (
                (over.fund, short.fund) if diagnosis == "wrong_fund" else (over.key, short.key)
            )
            over.causes = (short.id,)


def _opposites(groups: Mapping[object, list[Break]]) -> Iterator[tuple[Break, Break]]:
    for group in groups.values():
        if len(group) == 2:
            short, over = sorted(group, key=lambda each: each.to_manager[0].amount)
            if short.to_manager[0].amount < 0 < over.to_manager[0].amount:
                yield short, over
