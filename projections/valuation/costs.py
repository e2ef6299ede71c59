"""Each holding's cost, by moving average: a day's purchases count before its sales."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.balances import holdings
from projections.projection import carried, derived
from projections.valuation.amortising import DAILY_RATE, cost_a_day_later, with_daily_rates
from projections.valuation.dealings import KEY, dealings
from projections.valuation.market_data import daily_income
from projections.valuation.pricing import unit_values
from projections.valuation.valued import amortising_funds, valued_funds
from settlement.domain import money
from settlement.domain.calendar import LONGEST_HOLIDAY
from settlement.domain.frames import Columns, conform, empty
from settlement.domain.money import AMOUNT
from settlement.domain.tables.books import OPENING
from settlement.domain.tables.securities import SECURITIES

COST: Final[Columns] = {
    "fund": pl.String,
    "security": pl.String,
    "quantity": AMOUNT,
    "cost": AMOUNT,  # clean, and amortised where the fund's terms say so
    "is_unlisted": pl.Boolean,  # a new issue that has yet to have a price
    "daily_rate": DAILY_RATE,
    # Booked by the ledger, and still in a bond's accrued interest or in a share's price.
    "paid_ahead": AMOUNT,
    "bonus_ahead": AMOUNT,
    "earns_daily": pl.Boolean,  # a money fund's shares
    "income": AMOUNT,  # earned on those, and not yet paid; null if unknown
}
ROLLED: Final[Columns] = {**COST, "sold": AMOUNT, "proceeds": AMOUNT, "cost_sold": AMOUNT}

_ZERO: Final = money.lit(0)
_BOUGHT, _SOLD, _COST = pl.col("bought"), pl.col("sold"), pl.col("cost")
_UNIT: Final = ["method", "is_bond", "quote", "price", "accrued_interest", "accrued_by_terms"]


@carried("costs", empty(COST))
def costs(day: Day) -> pl.DataFrame:
    return conform(rolled(day).filter(pl.col("quantity") != 0), COST)


@derived
def rolled(day: Day) -> pl.DataFrame:
    """Yesterday's holdings and today's, with what was sold. In no particular order."""
    before = costs.before(day)
    if before.is_empty() and holdings(day).is_empty() and dealings(day).is_empty():
        return empty(ROLLED)
    if not (valued_funds(day) or dealings(day).height or before["earns_daily"].any()):
        return conform(before, ROLLED)
    held = _with_income(day, _after_a_night(day, _joined(day, before)))
    held = _with_entitlements(day, _after_sales(_after_purchases(day, held)))
    return conform(with_daily_rates(day, held), ROLLED)


def _joined(day: Day, before: pl.DataFrame) -> pl.DataFrame:
    units = unit_values(day).select("security", *_UNIT, "coupon_rate", "maturity", "ex_date")
    changed = day.rows(SECURITIES, "security")["security"].implode()
    is_new = pl.col("quantity").is_null()
    figures = ("bought", "free", "allotted", "paid", "received", "earned")
    return (
        before.join(holdings(day).rename({"quantity": "held"}), KEY, "full", coalesce=True)
        .join(dealings(day), KEY, "full", coalesce=True)
        .join(units, "security", "left")
        .with_columns(
            pl.col("quantity", "held", "paid_ahead", "bonus_ahead", *figures).fill_null(_ZERO),
            *(pl.when(is_new).then(_ZERO).otherwise(it).alias(it) for it in ("cost", "income")),
            is_amortised=pl.col("is_bond") & pl.col("fund").is_in(amortising_funds(day)),
            earns_daily=pl.col("method").eq_missing("income"),
        )
        .with_columns(
            bought=pl.max_horizontal(_BOUGHT, pl.col("held") - pl.col("quantity") - pl.col("free")),
            is_unlisted=pl.col("quote").is_null()
            & (pl.col("is_unlisted").fill_null(False) | (pl.col("allotted") > 0)),
            is_upset=pl.col("security").is_in(changed) | (_BOUGHT > 0),
            # Published figures skip the weekends, on which a money fund earns too.
            accrued_interest=pl.when("is_amortised")
            .then("accrued_by_terms")
            .otherwise("accrued_interest"),
        )
    )


def _after_a_night(day: Day, held: pl.DataFrame) -> pl.DataFrame:
    """A cost that nothing gave is the holding's value on the first day that it has one."""
    if held["daily_rate"].null_count() < held.height:
        held = held.with_columns(cost=cost_a_day_later(day))
    if not held["cost"].has_nulls():
        return held
    return held.with_columns(_COST.fill_null(money.times(pl.col("quantity"), pl.col("price"))))


def _with_income(day: Day, held: pl.DataFrame) -> pl.DataFrame:
    """A money fund's shares earn each day's published income, until it is paid or reinvested."""
    earns = pl.col("earns_daily")
    if (shares := held.filter(earns)).is_empty():
        return held.with_columns(income=_ZERO)
    at_par = money.times(pl.col("quantity"), pl.col("price"))
    today = money.divided(money.times(at_par, pl.col("income_per_10k"), 8), pl.lit(10_000))
    accrued = pl.col("income") + pl.when(quantity=0).then(_ZERO).otherwise(today)
    paid = pl.col("earned") + money.times(pl.col("free"), pl.col("price"))
    left = pl.when(paid > 0).then((accrued - paid).fill_null(_ZERO).clip(_ZERO)).otherwise(accrued)
    shares = shares.with_columns(fund_code=pl.col("security").str.head(6))
    shares = shares.join(daily_income(day), "fund_code", "left").with_columns(income=left)
    return pl.concat([held.filter(~earns).with_columns(income=_ZERO), shares.select(held.columns)])


def _after_purchases(day: Day, held: pl.DataFrame) -> pl.DataFrame:
    """What comes in kind, as on a conversion, costs its value on the day."""
    given = day.rows(OPENING).select("fund", security="account", given="cost")
    paid = pl.col("paid")
    bought_for = (
        pl.when(_BOUGHT == 0)
        .then(paid)
        .when(paid != 0)
        .then(paid - _interest("interest_paid", _BOUGHT))
        .otherwise(pl.coalesce("given", money.times(_BOUGHT, pl.col("price"))))
    )
    return held.join(given, KEY, "left").with_columns(
        cost=_COST + bought_for, quantity=pl.col("quantity") + _BOUGHT + pl.col("free")
    )


def _after_sales(held: pl.DataFrame) -> pl.DataFrame:
    quantity, received = pl.col("quantity"), pl.col("received")
    share = money.divided(_COST.cast(money.FIGURE) * _SOLD, quantity)
    cost_sold = (
        pl.when(pl.col("held") <= 0).then(_COST).when(_SOLD == 0).then(_ZERO).otherwise(share)
    )
    proceeds = (
        pl.when(_SOLD == 0)
        .then(received)
        .when(received != 0)
        .then(received - _interest("interest_received", _SOLD))
        .otherwise(pl.coalesce(money.times(_SOLD, pl.col("price")), "cost_sold"))
    )
    return (
        held.with_columns(sold=(quantity - pl.col("held")).clip(_ZERO))
        .with_columns(cost_sold=cost_sold)
        .with_columns(proceeds=proceeds, cost=_COST - pl.col("cost_sold"), quantity="held")
    )


def _with_entitlements(day: Day, held: pl.DataFrame) -> pl.DataFrame:
    """CSDC books a coupon, a dividend or bonus shares before their day. None may count twice."""
    paid, bonus = pl.col("paid_ahead") + pl.col("earned"), pl.col("bonus_ahead") + pl.col("free")
    accrued = money.times(pl.col("quantity"), pl.col("accrued_interest"))
    in_interest = pl.col("is_bond") & (accrued * 2 > paid)
    # An ex-date further off than the longest holiday is that of another distribution.
    in_price = pl.col("ex_date").is_between(day.date, day.date + LONGEST_HOLIDAY, closed="right")
    return held.with_columns(
        paid_ahead=pl.when(in_interest | in_price).then(paid).otherwise(_ZERO),
        bonus_ahead=pl.when(in_price).then(bonus).otherwise(_ZERO),
    )


def _interest(shown: str, quantity: pl.Expr) -> pl.Expr:
    return pl.coalesce(shown, money.times(quantity, pl.col("accrued_interest")), _ZERO)
