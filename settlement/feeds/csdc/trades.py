"""Second opinions on the day's trades: the Shanghai exchange's own, and Shenzhen's totals."""

from dataclasses import replace

import polars as pl

from settlement.domain import money
from settlement.domain.tables.csdc import EXCHANGE_TRADES, TRADE_TOTALS
from settlement.feeds.csdc.cells import ZERO, fields, is_one_of, security, side_by_letter
from settlement.feeds.csdc.layout import Layout


def _trades(records: pl.LazyFrame) -> pl.LazyFrame:
    quantity, amount = pl.col("CJSL").abs(), pl.col("CJJE").abs()
    # Nothing marks a bond, which is priced by the 张 but counted in lots of ten. Its amount shows.
    in_lots = amount > money.times(quantity, pl.col("CJJG")) * 5
    return records.with_columns(
        participant="GSDM",
        sent="BCRQ",
        market=pl.lit("SH"),
        account="GDDM",
        security=security("ZQDM", "SH"),
        trade_id="CJBH",
        side=side_by_letter("BS"),
        quantity=pl.when(is_one_of("ZQDM", "204*"))
        .then(amount)
        .when(in_lots & (pl.col("CJJG") > 0))
        .then(quantity * 10)
        .otherwise(quantity),
        price="CJJG",
        amount=amount,
        left_out=(amount == ZERO) | is_one_of("ZQDM", "799*"),
    )


SHARES = Layout(
    "gh",
    "上交所过户库",
    EXCHANGE_TRADES,
    marks="GDDM BCRQ BS BCYE",
    needs="ZQDM CJSL CJJG CJJE",
    fields=fields(text="GDDM GSDM ZQDM CJBH BS", dates="BCRQ", amounts="CJSL CJJE", prices="CJJG"),
    filled="CJSL CJJE",
    shape=_trades,
    doubts={"left_out": "votes and other orders that are no trades. They are left out"},
)
SHARES.register()
replace(SHARES, kind="bgh", label="上交所债券过户库", marks="GDDM BCRQ BS CJBZ").register()


def _totals(records: pl.LazyFrame) -> pl.LazyFrame:
    return records.with_columns(
        sent="CJRQ",
        market=pl.lit("SZ"),
        custody_unit="TGDY",
        security=security("ZQDM", "SZ"),
        bought=pl.col("MRSL").abs(),
        buy_amount=pl.col("MRBJ").abs(),
        sold=pl.col("MCSL").abs(),
        sell_amount=pl.col("MCBJ").abs(),
    )


Layout(
    "sjstj",
    "深圳证券交易统计",
    TRADE_TOTALS,
    prefix="TJ",
    marks="TGDY ZQDM MRSL",
    needs="MRBJ MCSL MCBJ",
    fields=fields(text="TGDY ZQDM", dates="CJRQ", amounts="MRSL MRBJ MCSL MCBJ"),
    shape=_totals,
).register()
