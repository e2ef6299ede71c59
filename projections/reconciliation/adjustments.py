"""What reconciliation books: approved adjustments, and the bank's routine lines under a rule."""

from datetime import datetime

import polars as pl

from projections.day import Day
from projections.ledger.accounts import BANK, EXPENSES, INCOME
from projections.ledger.journal import ENTRY, books
from projections.reconciliation.bank.line import routine
from settlement.domain.decisions.breaks import AdjustmentApproved
from settlement.domain.frames import empty, frame
from settlement.domain.money import YUAN, ZERO
from settlement.domain.tables.books import BANK_LINES
from settlement.domain.terms.reconciliation import RoutineLines


@books()
def adjustments(day: Day) -> pl.DataFrame:
    """An approved adjustment stays booked. If its break later proves false, that is a break."""
    rows = []
    for made in day.decisions(AdjustmentApproved):
        decision = made.decision
        entry = {"fund": decision.fund, "at": _evening(day), "kind": decision.kind}
        source = {"reference": decision.break_id, "position": made.position, "row": made.row}
        # An entry has two accounts, so each unit's first leg is the other side of its later ones.
        firsts: dict[str, str] = {}
        for leg in decision.legs:
            if (first := firsts.setdefault(leg.unit, leg.account)) != leg.account:
                rows.append({**entry, **source, **leg.model_dump(), "contra": first})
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
    if not funds:
        return empty(ENTRY)
    rows = []
    for line in lines.filter(pl.col("bank_account").is_in(set(funds))).to_dicts():
        fund, amount = funds[line["bank_account"]], line["amount"] or ZERO
        kind, terms = routine(line["memo"] or "", amount), fund.terms(RoutineLines)
        limit = terms.book_bank_interest_up_to if amount > 0 else terms.book_bank_charges_up_to
        if kind and amount and limit is not None and abs(amount) <= limit:
            entry = {"fund": fund.code, "at": _evening(day), "kind": kind, "account": BANK}
            contra, unit = INCOME if amount > 0 else EXPENSES, line["currency"] or YUAN
            rows.append({**line, **entry, "contra": contra, "unit": unit})
    return frame(rows, ENTRY)


def _evening(day: Day) -> datetime:
    return day.at(day.hour("final_settlement"))
