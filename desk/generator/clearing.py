"""Booking what CSDC cleared: securities move today, and money when it falls due."""

from typing import Final

import polars as pl

from desk.generator.books import UNDELIVERED
from desk.generator.today import IS_BOOKED, IS_CONNECT, ON_MAINLAND, Today
from desk.generator.units import decimal, stacked, totals
from settlement.domain.clock import days
from settlement.domain.terms.connect import SharedHolidays

_MEMOS: Final = {
    "SH": "上海清算款",
    "SZ": "深圳清算款",
    "BJ": "北京清算款",
    "IB": "银行间结算",
    "HK-SH": "沪港通清算款",
    "HK-SZ": "深港通清算款",
}


def book(today: Today) -> pl.DataFrame:
    """Gives the obligations to CSDC."""
    books, rows = today.books, today.cleared.filter(IS_BOOKED)
    books.hold(rows)
    undelivered = stacked([books.undelivered, rows.filter(IS_CONNECT)], UNDELIVERED)
    books.undelivered = undelivered.filter(pl.col("settle_date") > today.date)

    key = ("fund", "market", "settle_date")
    nets = totals(rows.filter(stage="cleared"), *key, of="net").with_columns(alone=False)
    items = rows.filter(pl.col("net") != 0, stage="result").select(*key, "net", alone=True)
    due = pl.concat([nets, items]).rename({"net": "amount"})
    at_csdc = pl.col("market") != "IB"
    no_trade = IS_CONNECT & (
        pl.col("settle_date") == today.world.standing.connect.shift(today.date, 1)
    )
    memo = (
        pl.when(no_trade).then(pl.lit("港股通其他款项")).otherwise(pl.col("market").replace(_MEMOS))
    )
    books.owe(
        due.with_columns(
            # Off the exchanges a coupon is not cleared. Until it is paid, it is interest.
            account=pl.when(at_csdc | pl.col("alone"))
            .then("clearing:" + pl.col("market"))
            .otherwise(pl.lit("interest:coupons")),
            moves_on=_moves_on(today),
            memo=pl.when("alone", at_csdc).then(pl.lit("非担保交收")).otherwise(memo),
            netted=~pl.col("alone") & ON_MAINLAND,
        )
    )
    mode = pl.when("alone").then(pl.lit("gross")).otherwise(pl.lit("net"))
    return due.filter(at_csdc).select(
        "fund", "market", mode.alias("mode"), "settle_date", decimal("amount")
    )


def _moves_on(today: Today) -> pl.Expr:
    """The custodian takes the money of Stock Connect trades a day early, and pays it a day late."""
    shift = today.world.standing.connect.shift
    debited = today.date if _before_a_holiday(today) else shift(today.date, 1)
    return (
        pl.when(~IS_CONNECT | (pl.col("settle_date") == shift(today.date, 1)))
        .then("settle_date")
        .when(pl.col("amount") < 0)
        .then(debited)
        .otherwise(shift(today.date, 3))
    )


def _before_a_holiday(today: Today) -> bool:
    """Before today's trades settle, the mainland has a holiday that Hong Kong has not."""
    standing = today.world.standing
    shared = {day for year in standing.on().blocks(SharedHolidays).values() for day in year.days}
    until = standing.connect.shift(today.date, 2)
    weekdays = (day for day in days(today.date, until) if day.weekday() < 5)
    return any(not standing.trading.is_open(day) and day not in shared for day in weekdays)
