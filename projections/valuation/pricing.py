"""What one unit of each security is worth in yuan, by the method that the agreements give it."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.balances import balances, holdings
from projections.prices import last_close, priced_markets, prices
from projections.projection import derived
from projections.securities import securities
from projections.valuation.coupons import accrued_by_terms
from projections.valuation.doubts import first_of
from projections.valuation.market_data import exchange_rates, latest_navs
from settlement.domain import money
from settlement.domain.tables.securities import BONDS, CONVERTIBLES

PAR: Final = 100
"""A 张's face value."""

_SECURITY, _TYPE, _METHOD = pl.col("security"), pl.col("type"), pl.col("method")
_ZERO: Final = money.lit(0, money.PRICE)

# For a security that the master does not list. It decides the method, and nothing else.
_TYPES_BY_CODE: Final = {
    r"^(?:11[0138]|13[27]).*SH$|^(?:12[0378]|117).*SZ$|^81.*BJ$": "convertible_bond",
    r"^[0-2].*SH$|^1[0-49].*SZ$|^82.*BJ$|IB$": "corporate_bond",
    r"^5.*SH$|^1[5-8].*SZ$": "etf",
    r"OF$": "fund",
}
_CURRENCIES_BY_CODE: Final = {r"HK$|^20.*SZ$": "HKD", r"^900.*SH$": "USD"}


@derived
def unit_values(day: Day) -> pl.DataFrame:
    """A row for each security that is priced, listed in the master, or in a fund's books.

    Besides the master's columns: `method`, the clean `price`, its `price_date`, the
    `accrued_interest`, and `unknown` with `unknown_zh` where they cannot be relied on.
    """
    earlier = balances.before(day).select(security="unit").filter(_SECURITY.str.contains(r"\."))
    codes = [prices(day), securities(day), holdings(day), earlier]
    known = (
        pl.concat(rows.select("security") for rows in codes)
        .unique()
        .join(securities(day), on="security", how="left")
        .join(prices(day).drop("market", "stale"), on="security", how="left")
    )
    quoted = _with_quote(day, _with_interest(day, _with_method(known)))
    return _with_doubts(day, _in_yuan(day, quoted))


def _with_method(known: pl.DataFrame) -> pl.DataFrame:
    valued = pl.col("valuation").is_not_null()
    method = (
        pl.when(_TYPE.is_in(CONVERTIBLES) & pl.col("close").is_not_null())
        .then(pl.lit("close"))
        .when(_TYPE.is_in(BONDS))
        .then(pl.lit("valuation"))
        .when(_TYPE == "money_fund")
        .then(pl.lit("income"))
        .when(_TYPE.is_in(["fund", "lof"]))
        .then(pl.lit("nav"))
        .when(valued, pl.col("close").is_null())
        .then(pl.lit("valuation"))
        .otherwise(pl.lit("close"))
    )
    return known.with_columns(
        type=pl.coalesce(_TYPE, _by_code(_TYPES_BY_CODE, "stock")),
        currency=pl.coalesce("currency", _by_code(_CURRENCIES_BY_CODE, money.YUAN)),
        market=_SECURITY.str.split(".").list.last(),
    ).with_columns(method=pl.coalesce("valued_at", method), is_bond=_TYPE.is_in(BONDS))


def _with_interest(day: Day, known: pl.DataFrame) -> pl.DataFrame:
    """The day's published figure, else the one that the bond's terms give, else the last."""
    bonds, others = known.filter("is_bond"), known.filter(~pl.col("is_bond"))
    others = others.with_columns(accrued_interest=_ZERO, accrued_by_terms=_ZERO, old_interest=False)
    if bonds.is_empty():
        return others
    # An NCD is issued at a discount.
    bonds = bonds.with_columns(pl.coalesce("coupon_rate", pl.when(type="ncd").then(_ZERO)))
    last_open = day.date if day.is_trading else last_close(day)
    is_old = pl.col("accrued_interest_date") < last_close(day)
    bonds = bonds.with_columns(
        accrued_by_terms=accrued_by_terms(bonds, day.date, last_open)
    ).with_columns(
        accrued_interest=pl.coalesce(
            pl.when(~is_old).then("accrued_interest"), "accrued_by_terms", "accrued_interest"
        ),
        old_interest=is_old.fill_null(False) & pl.col("accrued_by_terms").is_null(),
    )
    return pl.concat([others, bonds])


def _with_quote(day: Day, known: pl.DataFrame) -> pl.DataFrame:
    navs = latest_navs(day).rename({"day": "nav_date"})
    known = known.join(navs, left_on=_SECURITY.str.head(6), right_on="fund_code", how="left")
    # A listed fund's NAV is given as its valuation, and an unlisted one's as either figure.
    at_close = (_METHOD == "close") | (
        (_METHOD == "nav")
        & (pl.col("market") == "OF")
        & (pl.col("close_date") > pl.col("valuation_date")).fill_null(pl.col("close").is_not_null())
    )
    quote = pl.when(at_close).then("close").otherwise("valuation")
    dated = pl.when(at_close).then("close_date").otherwise("valuation_date")
    filed = (_METHOD == "nav") & (pl.col("nav_date") > dated).fill_null(dated.is_null())
    # A convertible's close holds its interest, so its value needs no figure for that.
    interest = pl.col("accrued_interest")
    in_close = pl.when(_METHOD == "close", _TYPE.is_in(CONVERTIBLES)).then(
        interest.fill_null(_ZERO)
    )
    at_par = pl.when(market="OF").then(1).otherwise(PAR).cast(money.PRICE)
    return known.with_columns(
        price=pl.when(method="income")
        .then(at_par)
        .when(filed)
        .then("nav")
        .when(_METHOD != "cost")
        .then(quote - in_close.otherwise(_ZERO)),
        price_date=pl.when(filed).then("nav_date").when(_METHOD != "cost").then(dated),
        accrued_interest=in_close.otherwise(interest),
    )


def _in_yuan(day: Day, known: pl.DataFrame) -> pl.DataFrame:
    rate = pl.col("central_parity")
    return known.join(exchange_rates(day), on="currency", how="left").with_columns(
        quote="price", price=money.times(pl.col("price"), rate, 10)
    )


def _with_doubts(day: Day, known: pl.DataFrame) -> pl.DataFrame:
    markets = set(priced_markets(day))
    if (latest_navs(day)["day"] >= last_close(day)).any():
        markets.add("OF")
    is_stale = (
        _METHOD.is_in(["close", "valuation", "nav"])
        & ~pl.col("market").is_in(sorted(markets))
        & (pl.col("price_date") < last_close(day))
    )
    unquoted = pl.col("quote").is_null() & (_METHOD != "cost")
    doubts = [
        (unquoted & (_METHOD == "close"), "{} has no price", "{} 缺少收盘价"),
        (unquoted & (_METHOD == "nav"), "{} has no NAV", "{} 缺少基金净值"),
        (unquoted, "{} has no third party's valuation", "{} 缺少第三方估值"),
        (is_stale, "{} has a stale price: none came for its market", "{} 所在市场当日行情未到"),
        (pl.col("central_parity").is_null(), "{} lacks the day's exchange rate", "{} 缺少当日汇率"),
        (pl.col("accrued_interest").is_null(), "{} has no accrued interest", "{} 缺少应计利息"),
    ]
    return known.with_columns(
        first_of(doubts),
        price=pl.when(~is_stale.fill_null(False)).then("price"),
    )


def _by_code(patterns: dict[str, str], otherwise: str) -> pl.Expr:
    found = (pl.when(_SECURITY.str.contains(p)).then(pl.lit(it)) for p, it in patterns.items())
    return pl.coalesce(*found, pl.lit(otherwise))
