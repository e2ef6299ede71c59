"""The custodian's own breaks: rows that belong to no fund, and CSDC's summary against its rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Final

import polars as pl

from projections.clearing.movements import movement_rows
from projections.clearing.netting import summary_check
from projections.clearing.owners import owners
from projections.clearing.rows import totals
from projections.day import Day
from projections.expected import Area
from projections.projection import kept_by_fund
from projections.reconciliation.balances import csdc_holdings
from projections.reconciliation.breaks import Break, break_id
from projections.reconciliation.by_hand import closed_by_hand
from settlement.domain.frames import Columns, stack
from settlement.domain.money import AMOUNT, YUAN, ZERO
from settlement.domain.names import CUSTODIAN, UNASSIGNED
from settlement.domain.tables.books import (
    BANK_LINES,
    DEPOSITORY_BALANCES,
    MANAGER_BALANCES,
    MANAGER_TRADES,
)
from settlement.domain.tables.csdc import HOLDINGS
from settlement.domain.tables.funding import TOP_UPS

_UNOWNED: Final[Columns] = {
    **dict.fromkeys(["fund", "area", "account", "market"], pl.String),
    "size": AMOUNT,
}
_BY_FUND: Final[dict[str, Area]] = {
    MANAGER_TRADES.name: "trades",
    MANAGER_BALANCES.name: "securities",
    DEPOSITORY_BALANCES.name: "securities",
    TOP_UPS.name: "cash",
}


def custodian_breaks(day: Day, earlier: Sequence[Break]) -> list[Break]:
    """Money that nobody owns stays a break. Other rows are one for as long as they keep coming."""
    today = {each.id: each for each in _found(day)} if day.received.height else {}
    spoke = set(day.rows(HOLDINGS, "market")["market"].unique()) if earlier else set()
    known = {f"{account} {market}" for market, account, _ in owners(day).rows()} if earlier else ()
    for old in earlier:
        if old.key in known:
            continue
        if old.diagnosis == "unknown_account" and old.area == "trades":
            amount = (old.amount or ZERO) + (today[old.id].amount or 0 if old.id in today else 0)
            today[old.id] = replace(old, external=amount, amount=amount)
        elif old.cause == "summary" or not day.is_trading or not _has_spoken(old, spoke):
            today.setdefault(old.id, old)
    closed = closed_by_hand(day, today)
    return [each for each in today.values() if each.id not in closed]


def _has_spoken(old: Break, markets: set[str]) -> bool:
    return old.diagnosis != "unknown_account" or old.key.split()[-1] in markets


@kept_by_fund
def unowned(day: Day) -> pl.DataFrame:
    """What each account that is in nobody's terms has in each of CSDC's files."""
    files = [
        ("trades", totals(day), "net"),
        ("securities", movement_rows(day), "quantity"),
        ("securities", csdc_holdings(day), "quantity"),
    ]
    sums = (
        rows.filter(fund=UNASSIGNED)
        .group_by("fund", "account", "market")
        .agg(size=pl.sum(figure))
        .with_columns(area=pl.lit(area))
        for area, rows, figure in files
    )
    return stack(sums, _UNOWNED)


def _found(day: Day) -> Iterator[Break]:
    for _, area, account, market, size in unowned(day).iter_rows():
        if size or area == "trades":
            yield _nobodys(day, area, f"{account} {market}", "unknown_account", size)
    banks = {fund.identity.bank_account for fund in day.terms.funds.values()}
    for table, source, count in day.received.select("table", "source", "rows").iter_rows():
        if table == BANK_LINES.name and banks.isdisjoint((source, source.rpartition(":")[0])):
            yield _nobodys(day, "cash", source, "unknown_bank_account", None)
        elif table in _BY_FUND and count and source not in day.terms.funds:
            yield _nobodys(day, _BY_FUND[table], source, "unknown_fund", None)
    for fund, opened in day.standing.opened.items():
        if fund not in day.terms.funds and opened < day.date and day.is_trading:
            yield _nobodys(day, "securities", fund, "unknown_fund", None)
    if ended := [c for c, f in day.funds.items() if not f.is_live(day.date)]:
        funds = totals(day)["fund"]
        for fund in funds.filter(funds.is_in(ended)).unique():
            yield _nobodys(day, "trades", fund, "ended_fund", None)
    differing = summary_check(day).filter(pl.col("rows") != pl.col("summary"))
    for row in differing.iter_rows(named=True):
        yield _summary(day, **row)


def _nobodys(day: Day, area: Area, key: str, diagnosis: str, size: Decimal | None) -> Break:
    return Break(
        break_id(CUSTODIAN, area, key),
        CUSTODIAN,
        area,
        key,
        "unassigned",
        diagnosis,
        book=None if size is None else ZERO,
        manager=None,
        external=size,
        first_seen=day.date,
        odd_one="book",
        amount=size if area == "trades" else None,
    )


def _summary(
    day: Day,
    market: str,
    stage: str,
    settle_date: date | None,
    currency: str,
    rows: Decimal,
    summary: Decimal,
) -> Break:
    what, foreign = "net" if stage == "cleared" else stage, None if currency == YUAN else currency
    key = " ".join(str(word) for word in (market, what, settle_date, foreign) if word)
    return Break(
        break_id(CUSTODIAN, "cash", key, day.date),
        CUSTODIAN,
        "cash",
        key,
        "summary",
        "summary_differs",
        book=rows,
        manager=None,
        external=summary,
        first_seen=day.date,
        odd_one="external",
        amount=summary - rows,
    )
