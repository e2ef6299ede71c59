"""What a person may do about a break: the legs of an adjustment, and a match by hand."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Final

from projections.day import Day
from projections.ledger.accounts import BANK, HELD, SHARES
from projections.reconciliation.bank.line import ROUTINE, Unmatched
from projections.reconciliation.breaks import Break
from projections.reconciliation.evidence import items_by_id
from projections.reconciliation.trades.trade import Difference, Trade, agree, total
from settlement.domain.decisions.breaks import ADJUSTMENT, Leg
from settlement.domain.errors import Refused
from settlement.domain.money import YUAN, ZERO
from settlement.domain.names import is_security

_ACCOUNT: Final = re.compile(r"[a-z][a-z_]*(?::[\w.-]+)?")
_CURRENCIES: Final = (YUAN, "HKD", "USD")
_USUAL_ACCOUNTS: Final = (
    *("bank", "clearing", "reserve", "margin", "deposit", "certificate", "dvp", "registrar"),
    *("commission", "held", "shares", "capital", "investments", "income", "expenses"),
    *("receivable", "payable", "suspense"),
)


def account_of(day: Day, found: Break) -> str | None:
    """The account or security of a bank line's break, or of a balance's."""
    if isinstance(item := items_by_id(day).get(found.id), Unmatched):
        return item.account
    return found.key if found.is_bridged else None


def kind_of(found: Break) -> str:
    is_routine = found.cause == "missing_in_book" and found.diagnosis in ROUTINE
    return found.diagnosis if is_routine else ADJUSTMENT


def legs_against(found: Break, account: str | None, contra: str) -> list[Leg]:
    """The legs that bring the book to the outside figure or, where there is none, the manager's."""
    if account is None or found.book is None:
        raise Refused(f"Break {found.id} is not of one account. Give each --leg of the adjustment.")
    if found.external == found.book:
        raise Refused(
            f"In break {found.id} the book agrees with the outside record, so it is the manager "
            "who should correct it. Accept it meanwhile."
        )
    other = found.manager if found.external is None else found.external
    gap, (own, unit) = (other or ZERO) - found.book, place_of(account)
    return [Leg(account=own, unit=unit, amount=gap), Leg(account=contra, unit=unit, amount=-gap)]


def place_of(name: str) -> tuple[str, str]:
    """The account and unit of `bank`, `bank:USD`, `600000.SH` or `investments/600000.SH`."""
    account, slash, unit = name.partition("/")
    if slash:
        return account, unit
    if is_security(name):
        return HELD, name
    own, _, last = name.rpartition(":")
    return (own, last) if last in _CURRENCIES else (name, SHARES if own == SHARES else YUAN)


def check_legs(found: Break, account: str | None, legs: Sequence[Leg], in_use: set[str]) -> None:
    """`account` is the break's own, and `in_use` those that the fund's ledger has."""
    for leg in legs:
        _check_place(leg, {*_USUAL_ACCOUNTS, *in_use})
    if account is None:
        return
    own, unit = place_of(account)
    moved = sum(
        leg.amount for leg in legs if leg.unit == unit and f"{leg.account}:".startswith(f"{own}:")
    )
    is_bank_line = account.startswith(BANK) and found.cause != "balance"
    if is_bank_line and moved != found.amount:
        raise Refused(
            f"Break {found.id} needs {found.amount:,} on {account}, and this books {moved:,}."
        )
    if not moved:
        raise Refused(f"The adjustment does not move {account}, which break {found.id} is about.")


def check_match(day: Day, breaks: Sequence[Break]) -> None:
    """A match takes one person, so it must leave no money and no securities over."""
    items = [items_by_id(day).get(found.id) for found in breaks]
    for found, item in zip(breaks, items, strict=True):
        if item is None or found.diagnosis == "exchange_differs":
            raise Refused(f"Break {found.id} has no rows of the manager's or the bank's to match.")
    lines = [item for item in items if isinstance(item, Unmatched)]
    trades = [item for item in items if isinstance(item, Difference)]
    places = {(found.fund, found.area) for found in breaks}
    if len(places) > 1 or len({line.account for line in lines}) > 1:
        raise Refused("Only breaks of one fund, area and currency can be matched with each other.")
    advice = "Accept or resolve a real difference instead."
    if rest := sum(line.gap for line in lines):
        raise Refused(f"These lines do not add up: they leave {rest:,}. {advice}")
    if trades and not _cancel(trades):
        raise Refused(f"These trades do not add up in quantity, amount and fees. {advice}")


def _check_place(leg: Leg, known: set[str]) -> None:
    parent = leg.account.partition(":")[0]
    if not _ACCOUNT.fullmatch(leg.account) or parent not in known:
        raise Refused(f"{leg.account!r} is not an account. They are {', '.join(sorted(known))}.")
    if not is_security(leg.unit) and (parent == HELD or leg.unit not in (*_CURRENCIES, SHARES)):
        raise Refused(f"{leg.unit!r} is not a unit of the account {leg.account}.")


def _cancel(differences: Sequence[Difference]) -> bool:
    """The book's and the manager's agree, once the manager's reversals are set off."""
    ours: dict[tuple[str, ...], list[Trade]] = defaultdict(list)
    for trade in (trade for each in differences for trade in each.ours):
        ours[trade.group].append(trade)
    theirs: dict[tuple[str, ...], list[Trade]] = defaultdict(list)
    for trade in (trade for each in differences for trade in each.theirs):
        opposite = theirs[trade.fund, trade.security, "sell" if trade.side == "buy" else "buy"]
        if reversed_one := next((t for t in opposite if t.size == trade.size), None):
            opposite.remove(reversed_one)
        else:
            theirs[trade.group].append(trade)
    return all(
        ours[key] and theirs[key] and agree(total(ours[key]), total(theirs[key]))
        for key in {*ours, *theirs}
        if ours[key] or theirs[key]
    )
