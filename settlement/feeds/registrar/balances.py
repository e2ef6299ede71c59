"""Share balances (05) and NAVs (07). Holders' balances are stored only as each fund's total."""

import polars as pl

from settlement.domain.money import AMOUNT, PRICE
from settlement.domain.tables.registrar import REGISTERED_SHARES, REGISTRAR_NAVS
from settlement.feeds.registrar.records import DataFile
from settlement.feeds.registry import Part, Reading


def read_balances(file: DataFile) -> Reading:
    needed = ["FundCode", "TotalVolOfDistributorInTA"]
    rows = file.read(
        {"FundCode": pl.String, "TotalVolOfDistributorInTA": AMOUNT, "DetailFlag": pl.String},
        needed,
    )
    for name in needed:
        file.refuse(rows, pl.col(name).is_null(), name, "is blank")
    detail = pl.col("DetailFlag").eq_missing("1")
    totals = (
        rows.filter(~detail | detail.all().over("FundCode"))
        .group_by(fund_code="FundCode", maintain_order=True)
        .agg(pl.col("row").first(), shares=pl.col("TotalVolOfDistributorInTA").sum())
        .with_columns(
            source="fund_code",
            day=pl.lit(file.envelope.day),
            registrar=pl.lit(file.envelope.creator),
        )
    )
    return Reading([Part(REGISTERED_SHARES, REGISTERED_SHARES.conform(totals))])


def read_navs(file: DataFile) -> Reading:
    needed = ["FundCode", "NAV"]
    rows = file.read(
        {
            **dict.fromkeys(["FundCode", "NetValueType", "FundIncomeFlag", "YieldFlag"], pl.String),
            **dict.fromkeys(["NAV", "AccumulativeNAV", "FundIncome", "Yield"], PRICE),
            "TotalFundVol": AMOUNT,
            "UpdateDate": pl.Date,
        },
        needed,
    )
    file.refuse(rows, pl.col("FundCode").is_null(), "FundCode", "is blank")
    # Types 1 and 2 are prices for subscribing and redeeming, not the NAV itself.
    navs = rows.filter(pl.col("NetValueType").fill_null("0") == "0").with_columns(
        source="FundCode",
        day=pl.col("UpdateDate").fill_null(file.envelope.day),
        fund_code="FundCode",
        nav=_given("NAV"),
        accumulated_nav=_given("AccumulativeNAV"),
        shares=_given("TotalFundVol"),
        income_per_10k=_signed("FundIncome"),
        yield_7d=_signed("Yield"),
    )
    return Reading([Part(REGISTRAR_NAVS, REGISTRAR_NAVS.conform(navs))])


def _given(name: str) -> pl.Expr:
    """The format writes zeros for a figure that it leaves out."""
    return pl.when(pl.col(name) != 0).then(name)


def _signed(name: str) -> pl.Expr:
    return pl.when(pl.col(f"{name}Flag") == "1").then(-_given(name)).otherwise(_given(name))
