"""The day's trades as the book, the manager and the exchange have them, in one shape."""

from typing import Final

import polars as pl

from projections.clearing.gross import STANDING, gross_items
from projections.clearing.owners import with_fund
from projections.clearing.rows import clearing_rows, movement_rows
from projections.day import Day
from projections.projection import derived
from projections.reconciliation.plugins import books_trades
from projections.reconciliation.sources import sources
from settlement.domain import money
from settlement.domain.frames import Columns, empty, stack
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

EVERY_FUND: Final = pl.col("fund").is_not_null()

_BLOCK_TRADE: Final = "621"
_NO_SECURITY: Final = r"^(?:(?:20[47]|7\d\d)\d{3}\.SH|131[89]\d\d\.SZ)$"
"""Repo, and the codes under which new issues are applied for and allotted."""
_NO_TRADE: Final = (
    r"(?i)repo|ipo|allot|dividend|coupon|bonus|conver|creat|rede|subscri|pledge|transfer"
    r"|回购|购回|新股|中签|配售|配股|红利|红股|股息|兑|转股|申购|认购|赎回|质押|托管"
)
_CASH_ONLY: Final = ("dividend", "coupon", "tax", "portfolio_fee", "other_cash", "notice")


def book_trades(day: Day, part: pl.Expr = EVERY_FUND) -> pl.DataFrame:
    """A gross trade counts on the day that it was first in a file, unless it failed."""
    parts = []
    if not (rows := clearing_rows(day)).is_empty():
        parts.append(_from_csdc(rows, part & (pl.col("stage") == "cleared")))
        stands = (pl.col("noticed") == day.date) & pl.col("state").is_in(STANDING)
        parts.append(_from_csdc(gross_items(day), part & stands))
    if not (further := books_trades.rows(day)).is_empty():
        amount = pl.when(side="buy").then(-pl.col("amount")).otherwise("amount")
        net = amount - pl.col("fees").fill_null(money.lit(0))
        parts.append(further.filter(part).with_columns(net=net))
    return stack(parts, OURS)


def comparable(
    day: Day, book: pl.DataFrame, part: pl.Expr = EVERY_FUND
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The book's trades and the manager's, of the funds and markets for which both have come."""
    came = sources(day)
    if not came.trade_lists:
        return empty(OURS), empty(THEIRS)
    given = [name for name in THEIRS if name != "reference"]
    theirs = day.rows(MANAGER_TRADES, *given, "trade_id").rename({"trade_id": "reference"})
    wanted = part & pl.col("fund").is_in(came.trade_lists)
    for venue in sorted({venue for _, venue in came.no_trades}):
        waiting = [fund for fund, own in came.no_trades if own == venue]
        wanted &= ~(pl.col("fund").is_in(waiting) & pl.col("security").str.ends_with(venue))
    return _where(book, wanted), stack([_where(theirs, wanted)], THEIRS)


def at_the_exchange(
    day: Day, book: pl.DataFrame, part: pl.Expr
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The book's trades and the exchange's, of the funds that the exchange's file has rows for."""
    rows = _exchange_rows(day)
    if rows.is_empty():
        return empty(OURS), empty(THEIRS)
    came = sources(day)
    funds = came.live - {fund for fund, venue in came.no_trades if venue == "SH"}
    theirs = _where(rows, part & pl.col("fund").is_in(funds))
    theirs = stack([theirs.rename({"trade_id": "reference"})], THEIRS)
    # Bonds trade on other platforms too, so they are held against the file only where it has them.
    listed = pl.col("security").is_in(theirs["security"].unique().implode())
    covered = pl.col("fund").is_in(theirs["fund"].unique().implode()) & (pl.col("market") == "SH")
    return book.filter(covered, pl.col("by_auction") | listed), theirs


@derived
def _exchange_rows(day: Day) -> pl.DataFrame:
    given = ("market", "account", "trade_id", "security", "side", "quantity", "amount")
    return with_fund(day, day.rows(EXCHANGE_TRADES, *given))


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
        totals = other.group_by("fund", "security").agg(pl.col(figure).sum())
        known = pl.concat([other.select(totals.columns), totals]).filter(pl.col(figure) != 0)
        theirs = theirs.join(known, on=totals.columns, how="anti", maintain_order="left")
    return theirs


def _other_business(day: Day) -> pl.DataFrame:
    parts = []
    is_other = ~pl.col("business").is_in(["trade", *_CASH_ONLY])
    if not (rows := clearing_rows(day)).is_empty():
        names = ["fund", "security", "other_security", "traded", "amount"]
        rows = rows.lazy().filter(is_other).select(names).collect()
        rows = rows.with_columns(pl.col("amount").abs(), quantity="traded")
        parts += [rows, rows.with_columns(security="other_security")]
    if not (moves := movement_rows(day)).is_empty():
        parts.append(moves.filter(is_other).with_columns(pl.col("quantity").abs()))
    return stack(parts, _TRADE)


def _from_csdc(rows: pl.DataFrame, wanted: pl.Expr) -> pl.DataFrame:
    if rows.is_empty():
        return rows
    amount = pl.col("amount").abs()
    trades = (
        rows.lazy()
        .filter(wanted, pl.col("side").is_not_null(), business="trade")
        .select(
            *("fund", "security", "side", "net", "market", "settle_date", "is_bond"),
            *("clean_price", "exchange_rate"),
            reference="trade_id",
            quantity="traded",
            amount=amount,
            fees=-pl.col("fees"),
            by_auction=(pl.col("mode") == "net")
            & (pl.col("code") != _BLOCK_TRADE)
            & ~pl.col("is_bond"),
        )
        .collect()
    )
    # Exact products are slow, and few rows need one.
    needs_one = trades["is_bond"].fill_null(False) | trades["exchange_rate"].is_not_null()
    in_yuan = money.times(pl.col("amount"), pl.col("exchange_rate"))
    clean = money.times(pl.col("quantity"), pl.col("clean_price"))
    few = trades.filter(needs_one).select(pl.coalesce(in_yuan, pl.when(clean != 0).then(clean)))
    place = pl.select(pl.when(needs_one).then(needs_one.cum_sum() - 1)).to_series()
    return trades.with_columns(other_amount=few.to_series().gather(place))


def _where(rows: pl.DataFrame, wanted: pl.Expr) -> pl.DataFrame:
    keep = rows.select(wanted).to_series()
    return rows if keep.all() else rows.filter(keep)
