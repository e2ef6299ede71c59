"""A trade's quantity, amount and fees, from whichever figures its export gives."""

from decimal import Decimal

import polars as pl

from settlement.domain import money
from settlement.feeds.exports.columns import FEES, LEVIES
from settlement.feeds.tabular.reader import Body

_IS_TRADE = pl.col("business").is_null()
_BUYS = pl.col("side") == "buy"


def with_figures(body: Body) -> Body:
    body.refuse(
        _IS_TRADE & _BUYS & (pl.col("quantity") < 0), "quantity", "is negative, though it is a buy"
    )
    rows = body.rows.with_columns(pl.col("quantity", "amount", "net").abs())
    rows = rows.with_columns(worth=money.times(pl.col("price"), pl.col("quantity")))
    rows = rows.with_columns(amount=pl.coalesce("amount", pl.when(_IS_TRADE).then(_gross()), "net"))
    body.having(rows).refuse(pl.col("amount").is_null(), "amount", "is empty, and so is the price")
    # Shanghai's bonds were long counted in 手 of ten 张.
    in_lots = (
        _IS_TRADE & pl.col("security").str.contains(r"^[012].*SH$") & _near(pl.col("worth") * 10)
    )
    odd = _IS_TRADE & ~pl.col("security").str.ends_with("HK") & (pl.col("worth") != 0)
    cause = "is far from the price times the quantity, so one of them is in another unit"
    body.having(rows).refuse(odd & ~in_lots & ~_near(pl.col("worth")), "amount", cause)
    return body.having(
        rows.with_columns(
            quantity=pl.when(in_lots).then(pl.col("quantity") * 10).otherwise("quantity"),
            fees=_fees(),
            commission=pl.coalesce("net_commission", "commission"),
        )
    )


def _near(worth: pl.Expr) -> pl.Expr:
    """Loosely: an average price is rounded, and a bond's amount may hold its interest."""
    return (pl.col("amount") - worth).abs() * 4 <= worth + money.lit(Decimal(1))


def _listed_fees() -> pl.Expr:
    gross = pl.col("net_commission") + pl.sum_horizontal(*LEVIES)
    return pl.coalesce("total_fees", pl.sum_horizontal(pl.coalesce("commission", gross), *FEES))


def _gross() -> pl.Expr:
    """Net cash less the fees is exact; an average price times the quantity may not be."""
    by_net = pl.col("net") - pl.when(_BUYS).then(_listed_fees()).otherwise(-_listed_fees())
    return pl.coalesce(pl.when(_listed_fees() != 0).then(by_net), "worth")


def _fees() -> pl.Expr:
    """What CSDC charged. Fee columns overlap, so it is net less gross, less the commission.

    A commission that is not marked net holds some of CSDC's fees, and then they are unknown.
    """
    gross = pl.col("amount") + pl.col("accrued_interest").fill_null(money.lit(0))
    paid = pl.when(_BUYS).then(pl.col("net") - gross).otherwise(gross - pl.col("net"))
    fees = paid - pl.col("net_commission")
    plausible = (fees >= 0) & (fees * 100 <= pl.col("amount"))
    return pl.when(_IS_TRADE & plausible).then(fees)
