"""Each confirmation against its shares times the NAV."""

from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.registrar.confirmed import confirmed, terms_of, with_class
from settlement.domain import money
from settlement.domain.frames import Columns, frame, stack
from settlement.domain.money import PRICE
from settlement.domain.tables.books import MANAGER_BALANCES
from settlement.domain.tables.registrar import MONEY_IN, REGISTRAR_NAVS

_KEY: Final = ["fund", "share_class", "apply_date"]
_PUBLISHED: Final[Columns] = {
    "fund": pl.String,
    "share_class": pl.String,
    "apply_date": pl.Date,
    "published": PRICE,
}
_BUYS: Final = (*MONEY_IN, "reinvestment")
_SELLS: Final = ("redemption", "switch_out")
_OFFER_PERIOD: Final = "130"


def priced(day: Day) -> pl.DataFrame:
    """The confirmations that have a price, with `published`, `expected` and `found`.

    A purchase's figures are shares: the net amount, already to the fen, over the NAV. A sale's are
    yuan before fees. `expected` is null where no NAV is known.
    """
    rows = confirmed(day).filter(pl.col("business").is_in([*_BUYS, *_SELLS]))
    cut = [f for f in rows["fund"].unique() if terms_of(day, f).share_rounding == "down"]
    at_par = pl.col("code").eq_missing(_OFFER_PERIOD) | (pl.col("business") == "reinvestment")
    nav, shares = pl.coalesce("nav", "published"), pl.col("shares")
    income, buys = pl.col("income").fill_null(money.lit(0)), pl.col("business").is_in(_BUYS)
    net, fen = pl.col("amount") - pl.col("fee") + income, money.lit(Decimal("0.01"))
    bought, worth = money.divided(net, nav), money.times(shares, nav)
    rounded_up = (
        pl.when(buys)
        .then(money.times(bought, nav, 12) > net)
        .otherwise(worth > money.times(shares, nav, 12))
    )
    expected = pl.when(buys).then(bought).otherwise(worth + income)
    if cut:
        down = pl.col("fund").is_in(cut) & rounded_up
        expected = pl.when(down).then(expected - fen).otherwise(expected)
    return (
        rows.join(_published(day, rows.select(_KEY).unique()), on=_KEY, how="left")
        .with_columns(published=pl.when(~at_par).then("published"))
        .with_columns(expected=expected, found=pl.when(buys).then(shares).otherwise("amount"))
    )


def _published(day: Day, wanted: pl.DataFrame) -> pl.DataFrame:
    """The application day's NAV: the manager's, else the registrar's, else a money fund's 1."""
    facts, parts = day.books.facts, []
    several = [code for code, f in day.terms.funds.items() if len(f.identity.share_classes) > 1]
    only_class = pl.when(~pl.col("fund").is_in(several)).then(pl.lit("unit_nav"))
    for applied in wanted["apply_date"].unique().sort():
        theirs = facts.rows(MANAGER_BALANCES, applied, applied, ["fund", "account", "balance"])
        of_day = wanted.filter(apply_date=applied)
        for account in (pl.format("unit_nav:{}", "share_class"), only_class):
            named = of_day.with_columns(account=account).join(theirs, on=["fund", "account"])
            parts.append(named.with_columns(published="balance"))
        navs = with_class(day, facts.rows(REGISTRAR_NAVS, applied, applied))
        parts.append(of_day.join(navs, on=["fund", "share_class"]).with_columns(published="nav"))
    at_one = frame(
        (
            {"fund": code, "published": Decimal(1)}
            for code, fund in day.terms.funds.items()
            if fund.identity.category == "money-market"
        ),
        {"fund": pl.String, "published": PRICE},
    )
    parts.append(wanted.join(at_one, on="fund"))
    return stack(parts, _PUBLISHED).drop_nulls("published").unique(_KEY, keep="first")
