"""From a break to what each of its three sources said."""

from datetime import date

import polars as pl

from projections.books import Books
from projections.clearing.owners import with_fund
from projections.clearing.rows import clearing_rows
from projections.day import Day
from projections.ledger.accounts import BANK
from projections.report import report_named
from projections.tracing import TRACED, Figure, cleared_rows, trace
from settlement.domain.errors import NotFound
from settlement.domain.frames import empty, stack
from settlement.domain.money import YUAN
from settlement.domain.names import CUSTODIAN, UNASSIGNED
from settlement.domain.tables.books import (
    BANK_LINES,
    DEPOSITORY_BALANCES,
    MANAGER_BALANCES,
    MANAGER_TRADES,
)
from settlement.domain.tables.csdc import EXCHANGE_TRADES, HOLDINGS, SUMMARY


def find_break(books: Books, day: date, break_id: str) -> dict[str, object] | None:
    rows = report_named("breaks").rows(books.day(day)).filter(id=break_id)
    return rows.row(0, named=True) if rows.height else None


def trace_break(books: Books, day: date, found: dict[str, object], since: date) -> pl.DataFrame:
    fund, key, first_seen = str(found["fund"]), str(found["key"]), found["first_seen"]
    assert isinstance(first_seen, date)
    if fund == CUSTODIAN:
        return _of_custodian(books.day(first_seen))
    if found["area"] == "trades":
        return _of_trade(books.day(first_seen), fund, key.split()[0], found["cause"])
    if found["area"] == "cash" and found["cause"] != "balance":
        book = _book(books, Figure(fund, BANK, first_seen, first_seen))
        lines = _bank_lines(books.day(first_seen), fund)
        return stack([book.filter(pl.col("role") != "brought_forward"), lines], TRACED)
    book = _book(books, Figure(fund, key, day, min(since, first_seen)))
    return stack([book, *_stated_balances(books.day(day), fund, key)], TRACED)


def _book(books: Books, figure: Figure) -> pl.DataFrame:
    try:
        return trace(books, figure)
    except NotFound:  # that the book has nothing may be the very break
        return empty(TRACED)


def _said(rows: pl.DataFrame, role: str, kind: str, figure: str, *words: str) -> pl.DataFrame:
    detail = pl.concat_str(words, separator=" ", ignore_nulls=True)
    return rows.select(
        "position",
        "row",
        date="day",
        role=pl.lit(role),
        kind=pl.lit(kind),
        amount=figure,
        detail=detail,
    )


def _of_trade(day: Day, fund: str, security: str, cause: object) -> pl.DataFrame:
    words = ("security", "side", "quantity")
    cleared = clearing_rows(day).filter(fund=fund, security=security).collect()
    recorded = day.scan(MANAGER_TRADES).filter(security=security).collect()
    exchange = with_fund(day, day.scan(EXCHANGE_TRADES).filter(security=security)).collect()
    if cause != "wrong_fund":
        recorded = recorded.filter(fund=fund)
    parts = [
        cleared_rows(cleared, "posting", "amount"),
        _said(recorded, "manager", "trade", "amount", "fund", *words),
        _said(exchange.filter(fund=fund), "external", "trade", "amount", *words),
    ]
    return stack(parts, TRACED)


def _stated_balances(day: Day, fund: str, account: str) -> list[pl.DataFrame]:
    at_csdc = with_fund(day, day.rows(HOLDINGS).filter(security=account)).filter(fund=fund)
    return [
        *(
            _said(
                day.rows(table).filter(fund=fund, account=account),
                role,
                "balance",
                "balance",
                "account",
            )
            for table, role in ((MANAGER_BALANCES, "manager"), (DEPOSITORY_BALANCES, "external"))
        ),
        _said(at_csdc, "external", "balance", "quantity", "account", "security"),
        _bank_lines(day, fund, "balance").tail(1 if account == BANK else 0),
    ]


def _bank_lines(day: Day, fund: str, figure: str = "amount") -> pl.DataFrame:
    account = pl.lit(day.terms.funds[fund].identity.bank_account, pl.String)
    lines = day.rows(BANK_LINES).filter(pl.col(figure).is_not_null(), bank_account=account)
    if figure == "balance":
        lines = lines.filter(currency=YUAN)
    kind = "line" if figure == "amount" else figure
    return _said(lines.sort("line"), "external", kind, figure, "reference", "memo")


def _of_custodian(day: Day) -> pl.DataFrame:
    unassigned = cleared_rows(clearing_rows(day).filter(fund=UNASSIGNED).collect(), "posting")
    summary = _said(day.rows(SUMMARY), "external", "summary", "net", "market", "mode", "code")
    return stack([unassigned, summary], TRACED)
