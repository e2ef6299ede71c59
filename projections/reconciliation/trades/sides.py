"""The day's trades as the book, the manager and the exchange have them, in one shape.

Each is a query, since there can be millions of them.
"""

from typing import Final

import polars as pl

from projections.clearing.gross import STANDING, gross_items
from projections.clearing.movements import movement_rows
from projections.clearing.owners import with_fund
from projections.clearing.rows import other_rows, totals, trade_rows
from projections.day import Day
from projections.reconciliation.plugins import books_trades
from projections.reconciliation.sources import sources
from settlement.domain import money
from settlement.domain.frames import Columns, conform, empty, stack
from settlement.domain.tables.books import MANAGER_TRADES
from settlement.domain.tables.csdc import EXCHANGE_TRADES

_TRADE: Final[Columns] = {
    **dict.fromkeys(["fund", "security", "side", "reference"], pl.String),
    **dict.fromkeys(["quantity", "amount", "fees"], money.AMOUNT),
}
OURS: Final[Columns] = {
    **_TRADE,
    "other_amount": money.AMOUNT,  # a bond's without its interest; Stock Connect's in yuan
    "net": money.AMOUNT,
    "market": pl.String,
    "settle_date": pl.Date,
    "is_bond": pl.Boolean,
    "by_auction": pl.Boolean,  # so that the exchange's file has it too
}
THEIRS: Final[Columns] = {
    **_TRADE,
    "accrued_interest": money.AMOUNT,
    "commission": money.AMOUNT,
    "business": pl.String,
}

_BLOCK_TRADE: Final = "621"
_NO_SECURITY: Final = r"^(?:(?:20[47]|7\d\d)\d{3}\.SH|131[89]\d\d\.SZ)$"
"""Repo, and the codes under which new issues are applied for and allotted."""
_NO_TRADE: Final = (
    r"(?i)repo|ipo|allot|dividend|coupon|bonus|conver|creat|rede|subscri|pledge|transfer"
    r"|回购|购回|新股|中签|配售|配股|红利|红股|股息|兑|转股|申购|认购|赎回|质押|托管"
)
_CASH_ONLY: Final = ("dividend", "coupon", "tax", "portfolio_fee", "other_cash", "notice")


def book_trades(day: Day) -> pl.LazyFrame:
    """A gross trade counts on the day that it was first in a file, unless it failed."""
    parts = []
    if not totals(day).is_empty():
        stands = (pl.col("noticed") == day.date) & pl.col("state").is_in(STANDING)
        gross = gross_items(day).filter(stands, business="trade")
        parts += [_from_csdc(trade_rows(day)), _from_csdc(gross.lazy())]
    if not (further := books_trades.rows(day)).is_empty():
        amount = pl.when(side="buy").then(-pl.col("amount")).otherwise("amount")
        net = amount - pl.col("fees").fill_null(money.lit(0))
        parts.append(conform(further.with_columns(net=net), OURS).lazy())
    return pl.concat(parts) if parts else empty(OURS).lazy()


def is_comparable(day: Day) -> pl.Expr:
    """The trade is of a fund and market for which CSDC's file and the manager's have both come."""
    came = sources(day)
    wanted = pl.col("fund").is_in(list(came.trade_lists))
    for venue in sorted({venue for _, venue in came.no_trades}):
        waiting = [fund for fund, own in came.no_trades if own == venue]
        wanted &= ~(pl.col("fund").is_in(waiting) & pl.col("security").str.ends_with(venue))
    return wanted


def manager_trades(day: Day) -> pl.LazyFrame:
    """Those that are comparable."""
    if not sources(day).trade_lists:
        return empty(THEIRS).lazy()
    return _as_theirs(day.scan(MANAGER_TRADES).filter(is_comparable(day)))


def exchange_trades(day: Day) -> pl.LazyFrame:
    """Shanghai's, of the funds whose clearing file has come."""
    if EXCHANGE_TRADES.name not in day.received["table"]:
        return empty(THEIRS).lazy()
    came = sources(day)
    funds = came.live - {fund for fund, venue in came.no_trades if venue == "SH"}
    rows = with_fund(day, day.scan(EXCHANGE_TRADES))
    return _as_theirs(rows.filter(pl.col("fund").is_in(list(funds))))


def without_other_business(day: Day, theirs: pl.DataFrame) -> pl.DataFrame:
    """Some lists have repo legs, allotments and conversions among the trades, and some have not."""
    if theirs.is_empty():
        return theirs
    theirs = theirs.filter(
        ~pl.col("security").str.contains(_NO_SECURITY),
        ~pl.col("business").str.contains(_NO_TRADE).fill_null(False),
    )
    other = _other_business(day)
    for figure in ("quantity", "amount") if other.height else ():
        sums = other.group_by("fund", "security").agg(pl.col(figure).sum())
        known = pl.concat([other.select(sums.columns), sums]).filter(pl.col(figure) != 0)
        theirs = theirs.join(known, on=sums.columns, how="anti", maintain_order="left")
    return theirs


def _other_business(day: Day) -> pl.DataFrame:
    parts = []
    is_other = ~pl.col("business").is_in(["trade", *_CASH_ONLY])
    if not (rows := other_rows(day)).is_empty():
        rows = rows.filter(is_other)
        rows = rows.with_columns(pl.col("amount").abs(), quantity="traded")
        parts += [rows, rows.with_columns(security="other_security")]
    if not (moves := movement_rows(day)).is_empty():
        parts.append(moves.filter(is_other).with_columns(pl.col("quantity").abs()))
    return stack(parts, _TRADE)


def _from_csdc(rows: pl.LazyFrame) -> pl.LazyFrame:
    amount, is_bond = pl.col("amount").abs(), pl.col("is_bond")
    in_yuan = money.times(amount, pl.col("exchange_rate"))
    clean = money.times(pl.col("traded"), pl.col("clean_price"))
    shaped = rows.drop_nulls("side").with_columns(
        reference="trade_id",
        quantity="traded",
        amount=amount,
        fees=-pl.col("fees"),
        other_amount=pl.coalesce(in_yuan, pl.when(is_bond, clean != 0).then(clean)),
        by_auction=(pl.col("mode") == "net") & (pl.col("code") != _BLOCK_TRADE) & ~is_bond,
    )
    return shaped.select(list(OURS))


def _as_theirs(rows: pl.LazyFrame) -> pl.LazyFrame:
    rows = rows.rename({"trade_id": "reference"})
    given = rows.collect_schema()
    return rows.select(n if n in given else pl.lit(None, t).alias(n) for n, t in THEIRS.items())
