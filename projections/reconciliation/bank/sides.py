"""The day's postings to each bank account, and the statements that came for them."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from projections.day import Day
from projections.instructions.booking import PREPAID
from projections.ledger.accounts import BANK, REGISTRAR
from projections.ledger.balances import bank_postings, cash
from projections.projection import derived
from projections.reconciliation.bank.line import Line
from settlement.domain.money import YUAN
from settlement.domain.tables.books import BANK_LINES

Account = tuple[str, str]
"""A fund, and `bank` or its account in another currency."""


@dataclass
class Statement:
    closing: Decimal
    entries: list[Line] = field(default_factory=list)


def in_currency(account: str, currency: str | None) -> str:
    return account if currency in (None, YUAN) else f"{account}:{currency}"


@derived
def statements(day: Day) -> dict[Account, Statement]:
    rows = day.rows(BANK_LINES)
    if rows.is_empty():
        return {}
    opened = day.standing.opened
    funds = {
        fund.identity.bank_account: code
        for code, fund in day.funds.items()
        if opened.get(code) != day.date
    }
    names = ["bank_account", "currency", "balance", "amount", "reference", "memo", "counterparty"]
    found: dict[Account, Statement] = {}
    for number, currency, balance, amount, *words in rows.sort("position", "line")[names].rows():
        if number in funds:
            account = funds[number], in_currency(BANK, currency)
            statement = found.setdefault(account, Statement(balance))
            statement.closing = balance
            if amount:
                reference, memo, counterparty = (word or "" for word in words)
                line = Line(day.date, amount, reference, memo=memo, counterparty=counterparty)
                statement.entries.append(line)
    return found


@derived
def book_cash(day: Day) -> dict[Account, Decimal]:
    """The book's balance of each account in money, under the name that the others give it."""
    rows = cash(day).select("fund", "account", "unit", "balance").iter_rows()
    return {(fund, in_currency(account, unit)): figure for fund, account, unit, figure in rows}


def postings(day: Day) -> dict[Account, list[Line]]:
    """Of the funds that have opening balances: without those there is no book to compare."""
    found = defaultdict(list)
    rows = bank_postings(day).select("fund", "unit", "amount", "reference", "kind", "market")
    for fund, currency, amount, reference, kind, market in rows.iter_rows():
        if amount and fund in day.standing.opened:
            line = Line(day.date, amount, reference or "", kind, market or "")
            found[fund, in_currency(BANK, currency)].append(line)
    return {account: _less_prepayments(lines) for account, lines in found.items()}


def _less_prepayments(lines: list[Line]) -> list[Line]:
    """The bank showed a prepayment on its own day, and now shows only the rest of the due."""
    rest = [line for line in lines if line.kind != PREPAID]
    for paid in (line for line in lines if line.kind == PREPAID):
        for n, due in enumerate(rest):
            is_named = due.reference == paid.reference and (due.reference or due.kind == REGISTRAR)
            if is_named and due.amount < 0:
                rest[n] = due._replace(amount=due.amount + paid.amount)
                break
        else:
            rest.append(paid)
    return [line for line in rest if line.amount]
