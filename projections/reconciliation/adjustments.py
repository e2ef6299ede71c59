"""What reconciliation books: approved adjustments, and the bank's routine lines under a rule."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import BANK, EXPENSES, HELD, INCOME, SHARES
from projections.ledger.journal import ENTRY, books
from projections.reconciliation.bank.line import ROUTINE, routine
from projections.reconciliation.breaks import Break
from settlement.domain.decisions.breaks import ADJUSTMENT, AdjustmentApproved, Leg
from settlement.domain.errors import Refused
from settlement.domain.frames import empty, frame
from settlement.domain.money import YUAN, ZERO
from settlement.domain.names import is_security
from settlement.domain.tables.books import BANK_LINES
from settlement.domain.terms.reconciliation import RoutineLines

_ACCOUNT: Final = re.compile(r"[a-z][a-z_]*(?::[\w.-]+)?")
_CURRENCIES: Final = (YUAN, "HKD", "USD")
_USUAL_ACCOUNTS: Final = (
    *("bank", "clearing", "reserve", "margin", "deposit", "certificate", "dvp", "registrar"),
    *("commission", "held", "shares", "capital", "investments", "income", "expenses"),
    *("receivable", "payable", "suspense"),
)


@books()
def adjustments(day: Day) -> pl.DataFrame:
    """An approved adjustment stays booked. If its break later proves false, that is a break."""
    rows = []
    for made in day.decisions(AdjustmentApproved):
        decision, pivots = made.decision, dict[str, str]()
        for leg in decision.legs:
            if (pivot := pivots.setdefault(leg.unit, leg.account)) != leg.account:
                entry = {"fund": decision.fund, "kind": decision.kind, "contra": pivot}
                source = {
                    "reference": decision.break_id,
                    "position": made.position,
                    "row": made.row,
                }
                rows.append({**entry, **leg.model_dump(), **source, "at": _evening(day)})
    return frame(rows, ENTRY)


@books()
def routine_lines(day: Day) -> pl.DataFrame:
    """Interest and charges, where the fund's terms say to book them from the statement."""
    if (lines := day.rows(BANK_LINES)).is_empty():
        return empty(ENTRY)
    funds = {
        fund.identity.bank_account: fund
        for fund in day.funds.values()
        if not fund.values.keys().isdisjoint(RoutineLines.model_fields)
    }
    rows = []
    for line in lines.filter(pl.col("bank_account").is_in(set(funds))).to_dicts() if funds else ():
        fund, amount = funds[line["bank_account"]], line["amount"] or ZERO
        kind, terms = routine(line["memo"] or "", amount), fund.terms(RoutineLines)
        limit = terms.book_bank_interest_up_to if amount > 0 else terms.book_bank_charges_up_to
        if kind and amount and limit is not None and abs(amount) <= limit:
            entry = {"fund": fund.code, "at": _evening(day), "kind": kind, "account": BANK}
            contra, unit = INCOME if amount > 0 else EXPENSES, line["currency"] or YUAN
            rows.append({**line, **entry, "contra": contra, "unit": unit})
    return frame(rows, ENTRY)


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
        parent = leg.account.partition(":")[0]
        if not _ACCOUNT.fullmatch(leg.account) or parent not in {*_USUAL_ACCOUNTS, *in_use}:
            known = ", ".join(sorted({*_USUAL_ACCOUNTS, *in_use}))
            raise Refused(f"{leg.account!r} is not an account. They are {known}.")
        in_kind = is_security(leg.unit)
        if not (in_kind or leg.unit in (*_CURRENCIES, SHARES)) or (parent == HELD and not in_kind):
            raise Refused(f"{leg.unit!r} is not a unit of the account {leg.account}.")
    if account is None:
        return
    own, unit = place_of(account)
    moved = sum(
        leg.amount for leg in legs if leg.unit == unit and f"{leg.account}:".startswith(f"{own}:")
    )
    if (
        found.cause not in ("balance", "quantity")
        and account.startswith(BANK)
        and moved != found.amount
    ):
        raise Refused(
            f"Break {found.id} needs {found.amount:,} on {account}, and this books {moved:,}."
        )
    if not moved:
        raise Refused(f"The adjustment does not move {account}, which break {found.id} is about.")


def _evening(day: Day) -> datetime:
    return day.at(day.hour("final_settlement"))
