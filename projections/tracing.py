"""From a figure to its postings, and to the addresses of the rows behind them.

A subject that has figures of its own registers a tracer for them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Final

import polars as pl

from projections.books import Books
from projections.clearing.gross import STANDING, gross_items
from projections.clearing.rows import IS_GUARANTEED, clearing_rows
from projections.day import Day
from projections.ledger.accounts import HELD
from projections.ledger.balances import balances, journal
from projections.ledger.dues import all_dues
from projections.ledger.journal import postings
from settlement.domain import money
from settlement.domain.clock import ONE_DAY, days
from settlement.domain.errors import NotFound
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.names import is_security

TRACED: Final[Columns] = {
    "date": pl.Date,
    # `brought_forward` and each `posting` add up to the figure. A `part` is of the posting above
    # it. `manager` and `external` are what the other sources said.
    "role": pl.String,
    "kind": pl.String,
    "detail": pl.String,
    "amount": money.FIGURE,
    "position": pl.Int64,
    "row": pl.Int64,
}


@dataclass(frozen=True)
class Figure:
    fund: str
    name: str
    """`net`, `net:SH`, a security, or an account."""
    day: date
    since: date
    """Postings before this day are one row, brought forward."""


Tracer = Callable[[Books, Figure], pl.DataFrame]

_TRACERS: dict[str, Tracer] = {}


def traces(*names: str) -> Callable[[Tracer], Tracer]:
    """Register the tracer of the figures whose names, up to any colon, are these."""

    def register(tracer: Tracer) -> Tracer:
        _TRACERS.update(dict.fromkeys(names, tracer))
        return tracer

    return register


def trace(books: Books, figure: Figure) -> pl.DataFrame:
    tracer = _TRACERS.get(figure.name.partition(":")[0], _balance)
    if (rows := stack([tracer(books, figure)], TRACED)).is_empty():
        raise NotFound(
            f"Fund {figure.fund} has nothing under {figure.name!r} on {figure.day}. Name `net`, "
            "a security such as 600000.SH, an account such as bank, or a break's id."
        )
    return rows


def cleared_rows(rows: pl.DataFrame, role: str, figure: str = "net") -> pl.DataFrame:
    """Clearing rows, as lines of a trace."""
    words = [pl.col("market", "security", "side"), pl.col("quantity").abs().cast(pl.String)]
    return rows.select(
        "position",
        "row",
        date="day",
        role=pl.lit(role),
        kind="business",
        detail=pl.concat_str(words, separator=" ", ignore_nulls=True).str.strip_suffix(".00"),
        amount=figure,
    )


@traces("net")
def _net(books: Books, figure: Figure) -> pl.DataFrame:
    """What `obligations` has for the fund, or for one of its markets."""
    day, market = books.day(figure.day), figure.name.partition(":")[2]
    mine = (pl.col("fund") == figure.fund) & ((pl.col("market") == market) | (not market))
    gross = gross_items(day).filter(mine, pl.col("state").is_in(STANDING), noticed=day.date)
    parts = [clearing_rows(day).filter(IS_GUARANTEED, mine).collect(), gross]
    return stack(
        (cleared_rows(rows.filter(pl.col("net") != 0), "posting") for rows in parts), TRACED
    )


def _balance(books: Books, figure: Figure) -> pl.DataFrame:
    since = max(figure.since, books.first_day)
    opening = balances(books.day(since - ONE_DAY)).filter(_selects(figure))["balance"].sum()
    forward = [{"date": since - ONE_DAY, "role": "brought_forward", "amount": opening}]
    moved = (rows for day in days(since, figure.day) for rows in _postings(books.day(day), figure))
    return stack([frame(forward if opening else [], TRACED), *moved], TRACED)


def _selects(figure: Figure) -> pl.Expr:
    account, unit = pl.col("account"), pl.col("unit")
    if is_security(figure.name):
        named = account.str.starts_with(HELD) & (unit == figure.name)
    else:
        at_home = ~unit.is_in(["HKD", "USD"]) & ~unit.str.contains(".", literal=True)
        named = (account == figure.name) & at_home | (account + ":" + unit == figure.name)
    return (pl.col("fund") == figure.fund) & named


def _postings(day: Day, figure: Figure) -> Iterator[pl.DataFrame]:
    own = postings(journal(day).filter(fund=figure.fund).collect()).filter(_selects(figure))
    own = own.sort("at", "position", "row", "contra", "amount").with_columns(
        date=pl.lit(day.date),
        role=pl.lit("posting"),
        detail=pl.concat_str("contra", "reference", separator=" ", ignore_nulls=True),
    )
    start = 0
    for index in own["position"].is_null().arg_true():
        yield own[start : index + 1]
        yield _parts(day, own.row(index, named=True))
        start = index + 1
    yield own[start:]


def _parts(day: Day, posting: dict[str, object]) -> pl.DataFrame:
    """A netted settlement has no row of its own. Its dues have, or were cleared from rows."""
    same = [pl.col(name).eq_missing(pl.lit(posting[name])) for name in ("fund", "kind", "market")]
    dues = all_dues(day).filter(*same, moves_at=posting["at"])
    if dues.is_empty():
        return empty(TRACED)
    parts = [
        dues.filter(pl.col("position").is_not_null()).with_columns(
            date="cleared", role=pl.lit("part"), detail="item"
        )
    ]
    unaddressed = dues.filter(pl.col("position").is_null(), pl.col("account").str.contains("clear"))
    for cleared, settles in unaddressed.select("cleared", "settle_date").unique().sort("*").rows():
        rows = clearing_rows(day.books.day(cleared)).filter(
            IS_GUARANTEED,
            pl.col("net") != 0,
            fund=posting["fund"],
            market=posting["market"],
            currency=posting["unit"],
            settle_date=settles,
        )
        parts.append(cleared_rows(rows.collect(), "part"))
    # Seen from the account that was owed, the same money goes the other way.
    sign = -1 if posting["account"] in dues["account"] else 1
    return stack(parts, TRACED).with_columns(pl.col("amount") * sign)
