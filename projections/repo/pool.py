"""Pledged bonds. CSDC keeps them outside the fund's account, but they are still the fund's."""

from typing import Final

import polars as pl

from projections.clearing.movements import movement_rows
from projections.clearing.owners import with_fund
from projections.clearing.rows import other_rows
from projections.day import Day
from projections.ledger.accounts import HELD
from projections.ledger.balances import balances
from projections.ledger.journal import ENTRY, books
from projections.projection import carried, derived
from projections.reconciliation.plugins import held_elsewhere
from settlement.domain import money
from settlement.domain.clock import ONE_DAY
from settlement.domain.facts import Table
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.tables.csdc import ENCUMBRANCES
from settlement.domain.tables.pledges import PLEDGES

PLEDGED: Final = f"{HELD}:pledged"
POOL: Final[Columns] = {"fund": pl.String, "security": pl.String, "quantity": money.AMOUNT}

MARKET: Final = pl.col("security").str.tail(2)
IS_STANDARD_BOND: Final = pl.col("security").str.contains(r"^(?:888880\.SH|1319..\.SZ)$")

_KEY: Final = ["fund", "security"]


@carried("pledge_pool", empty(POOL), by_fund=True)
def pledge_pool(day: Day) -> pl.DataFrame:
    """Yesterday's, with today's moves; but a balance that is stated today outranks both."""
    pool, moves, listed = pledge_pool.before(day), _moves(day), day.rows(PLEDGES)
    is_stated = came(day, ENCUMBRANCES)
    if moves.is_empty() and listed.is_empty() and not is_stated:
        return pool
    pool = stack([pool, moves], POOL)
    if is_stated:
        stated = with_fund(day, day.rows(ENCUMBRANCES).filter(kind="pledged"))
        pool = stack([pool.filter(MARKET != "SH"), stated], POOL)
    pool = stack([pool.join(listed, _KEY, "anti"), listed], POOL)
    return pool.group_by(_KEY).sum().filter(pl.col("quantity") > 0).sort(_KEY)


@books()
def pledges(day: Day) -> pl.DataFrame:
    now, before = pledge_pool(day), pledge_pool.before(day)
    if now.is_empty() and before.is_empty():
        return empty(ENTRY)
    # Opening balances are whole holdings, so what was pledged then is set aside the next day.
    new = day.standing.opened_on(day.date - ONE_DAY)
    before = before.filter(~pl.col("fund").is_in(new)) if new else before
    if now.equals(before):
        return empty(ENTRY)
    booked = balances.before(day).filter(account=PLEDGED).select("fund", "balance", security="unit")
    # A default may have taken pledges out of the account already.
    at_least = -pl.col("balance").fill_null(money.lit(0))
    return (
        pl.concat([now, before.with_columns(-pl.col("quantity"))])
        .group_by(_KEY)
        .sum()
        .filter(pl.col("quantity") != 0)
        .join(booked, _KEY, "left")
        .select(
            "fund",
            at=pl.lit(day.at(day.hour("market_close"))),
            kind=pl.lit("pledge"),
            account=pl.lit(PLEDGED),
            contra=pl.lit(HELD),
            unit="security",
            amount=pl.max_horizontal("quantity", at_least),
            market=MARKET,
        )
        .filter(pl.col("amount") != 0)
    )


@held_elsewhere
def in_the_pool(day: Day) -> pl.DataFrame:
    return pledge_pool(day)


def came(day: Day, table: Table) -> bool:
    return table.name in day.received["table"]


@derived
def pledge_rows(day: Day) -> pl.DataFrame:
    """The day's clearing rows about pledges and standard bonds."""
    rows = other_rows(day)
    if rows.is_empty():
        return rows
    wanted = (
        "fund",
        "market",
        "security",
        "business",
        "code",
        "stage",
        "settled",
        "side",
        "traded",
    )
    return rows.select(wanted).filter(pl.col("business").is_in(["pledge", "notice"]))


def _moves(day: Day) -> pl.DataFrame:
    """Into the pool is positive. One move can be in several files, and counts from the first."""
    rows, movements = pledge_rows(day), movement_rows(day)
    files = []
    if rows.height:
        goes_in = (pl.col("code") == "ZYRK") | (
            (pl.col("code") != "ZYCK") & (pl.col("side") == "sell")
        )
        moved = rows.filter(pl.col("settled").fill_null(True), business="pledge").with_columns(
            quantity=pl.when(goes_in).then("traded").otherwise(-pl.col("traded"))
        )
        files += [moved.filter(stage=stage) for stage in ("cleared", "result", "memo")]
    if movements.height:
        files.append(movements.filter(business="pledge").with_columns(-pl.col("quantity")))
    moves = empty(POOL)
    for file in (file for file in files if file.height):
        new = file.filter(~IS_STANDARD_BOND, pl.col("quantity") != 0).join(moves, _KEY, "anti")
        moves = stack([moves, new], POOL)
    return moves
