"""The same check one tier up: the custodian's net against its own balance at CSDC (art. 16)."""

import polars as pl

from projections.clearing.netting import nets
from projections.day import Day
from projections.defaults.at_csdc import is_reserve_account
from projections.expected import missing
from projections.funding.flows import next_settlement_day, trade_day
from projections.ledger.debits import MAINLAND
from projections.ledger.dues import DUE, open_dues
from projections.projection import derived
from settlement.domain import money
from settlement.domain.frames import stack
from settlement.domain.tables.csdc import CASH_BALANCES


@derived
def custodian_funding(day: Day) -> pl.DataFrame:
    """A row for each mainland market, as CSDC checks it on the evening of T.

    The minimum reserve may be used to settle, so only what is frozen is left out.
    """
    traded, settles, nothing = trade_day(day), next_settlement_day(day), money.lit(0)
    earlier = open_dues(traded).filter(pl.col("cleared") < traded.date, kind="net")
    owed = (
        stack([nets(traded), earlier], DUE)
        .filter(settle_date=settles, currency=money.YUAN)
        .group_by("market")
        .agg(owed=-pl.col("amount").sum())
    )
    usable = pl.col("balance") - pl.col("frozen").fill_null(nothing)
    stated = traded.rows(CASH_BALANCES).filter(is_reserve_account())
    absent = missing(traded, "clearing").group_by("market").agg(pl.col("file").first())
    no_balance, no_file = pl.col("available").is_null(), pl.col("file").is_not_null()

    def why(file: str, balance: str) -> pl.Expr:
        return pl.when(no_file).then(pl.format(file, "file")).when(no_balance).then(pl.lit(balance))

    return (
        owed.join(absent, on="market", how="full", coalesce=True)
        .join(
            stated.group_by("market").agg(available=usable.sum().clip(nothing)),
            on="market",
            how="full",
            coalesce=True,
        )
        .filter(pl.col("market").is_in(MAINLAND))
        .with_columns(
            payable=pl.when(~no_file).then(pl.col("owed").fill_null(nothing).clip(nothing))
        )
        .with_columns(
            settle_date=pl.lit(settles),
            shortfall=pl.when(pl.col("payable") == 0)
            .then(nothing)
            .otherwise((pl.col("payable") - pl.col("available")).clip(nothing)),
            unknown=why("no {}", "no balance from CSDC"),
            unknown_zh=why("缺 {}", "缺中国结算资金余额"),
        )
        .sort("market")
    )
