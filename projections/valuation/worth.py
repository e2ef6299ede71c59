"""All that each fund has and owes, valued. Only the fees that it accrues are still to come."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import REGISTRAR
from projections.ledger.balances import cash
from projections.ledger.dues import open_dues
from projections.projection import derived
from projections.valuation.bank_interest import BANK_INTEREST, bank_interest
from projections.valuation.costs import costs
from projections.valuation.doubts import first_of
from projections.valuation.loans import loans
from projections.valuation.market_data import exchange_rates
from projections.valuation.pricing import unit_values
from projections.valuation.valued import amortising_funds, opened_funds
from settlement.domain import money
from settlement.domain.frames import Columns, conform, empty, frame, stack
from settlement.domain.money import AMOUNT, PRICE

POSITION: Final[Columns] = {
    "fund": pl.String,
    "account": pl.String,  # a security, or an account; one that is both owed and owing has two rows
    "kind": pl.String,  # `security`, or the account up to its colon
    "security": pl.String,
    "method": pl.String,
    "quantity": AMOUNT,
    "price": PRICE,  # clean, in yuan
    "price_date": pl.Date,
    "cost": AMOUNT,
    "market_value": AMOUNT,  # clean; a debt's is negative
    "accrued_interest": AMOUNT,
    "value": AMOUNT,  # the two together; null if unknown
    "unknown": pl.String,
    "unknown_zh": pl.String,
}

_ZERO: Final = money.lit(0)
_SECURITY, _QUANTITY = pl.col("security"), pl.col("quantity")
_UNIT: Final = [
    *("security", "method", "is_bond", "quote", "price", "price_date"),
    *("accrued_interest", "accrued_by_terms", "unknown", "unknown_zh"),
]


@derived
def valued_items(day: Day) -> pl.DataFrame:
    """`POSITION` rows, the side pockets' among them."""
    if not opened_funds(day):
        return empty(POSITION)
    items = stack([_securities(day), as_positions(_money(day))], POSITION)
    return items.filter(pl.col("fund").is_in(list(opened_funds(day))))


def as_positions(accounts: pl.DataFrame) -> pl.DataFrame:
    """From rows of `fund, account, market_value`, which may have `accrued_interest` too."""
    rows = conform(accounts, POSITION).with_columns(pl.col("accrued_interest").fill_null(_ZERO))
    return rows.with_columns(
        kind=pl.col("account").str.split(":").list.first(),
        cost="market_value",
        value=pl.col("market_value") + pl.col("accrued_interest"),
    )


def _securities(day: Day) -> pl.DataFrame:
    if costs(day).is_empty():
        return empty(POSITION)
    held = costs(day).join(unit_values(day).select(_UNIT), "security", "left")
    held = _with_doubts(held.with_columns(method=_method(day)))
    at_cost = pl.col("method").is_in(["cost", "amortised"])
    each = pl.when(method="amortised").then("accrued_by_terms").otherwise("accrued_interest")
    each = pl.coalesce(each, pl.when("is_unlisted").then(_ZERO))
    interest = money.times(_QUANTITY, each) - pl.col("paid_ahead") + pl.col("income")
    return held.with_columns(
        account="security",
        kind=pl.lit("security"),
        market_value=pl.when(at_cost)
        .then("cost")
        .otherwise(money.times(_QUANTITY - pl.col("bonus_ahead"), pl.col("price"))),
        accrued_interest=interest,
        price=pl.when(~at_cost).then("price"),
        price_date=pl.when(~at_cost).then("price_date"),
    ).with_columns(
        value=pl.when(pl.col("unknown").is_null()).then(
            pl.col("market_value") + pl.col("accrued_interest")
        )
    )


def _method(day: Day) -> pl.Expr:
    return (
        pl.when(pl.col("is_bond") & pl.col("fund").is_in(amortising_funds(day)))
        .then(pl.lit("amortised"))
        .when("is_unlisted")
        .then(pl.lit("cost"))
        .otherwise("method")
    )


def _with_doubts(held: pl.DataFrame) -> pl.DataFrame:
    """What is held at its cost needs no price, but has needs of its own."""
    method = pl.col("method")
    doubts = [
        (
            method.is_in(["cost", "amortised"]) & pl.col("cost").is_null(),
            "{} has no cost in the opening balances",
            "{} 缺少期初成本",
        ),
        (
            (method == "amortised") & pl.col("daily_rate").is_null(),
            "{} cannot be amortised: it needs a coupon_rate, a maturity and a cost",
            "{} 缺少票面利率、到期日或成本，无法摊销",
        ),
        (pl.col("income").is_null(), "{} lacks a day's published income", "{} 缺少万份收益"),
    ]
    return held.with_columns(
        first_of(doubts, otherwise_keep=(method != "amortised") & ~pl.col("is_unlisted"))
    )


def _money(day: Day) -> pl.DataFrame:
    accounts = cash(day).rename({"balance": "market_value"})
    accrued = (
        {"fund": fund, "account": BANK_INTEREST, "market_value": amount}
        for fund, amount in bank_interest(day).items()
    )
    at_home = [accounts.filter(unit=money.YUAN), frame(accrued, POSITION)]
    totals = stack(at_home, POSITION).group_by("fund", "account").agg(pl.col("market_value").sum())
    abroad = _in_yuan(day, accounts.filter(pl.col("unit") != money.YUAN))
    gross = _gross(totals, stack([_subscriptions(day), _lent_and_borrowed(day)], POSITION))
    is_something = (pl.col("market_value") != 0) | (pl.col("accrued_interest") != 0)
    return stack([gross.filter(is_something), abroad], POSITION)


def _lent_and_borrowed(day: Day) -> pl.DataFrame:
    sides = loans(day).group_by("fund", "account", is_a_debt=pl.col("market_value") < 0)
    return sides.agg(pl.col("market_value", "accrued_interest").sum())


def _subscriptions(day: Day) -> pl.DataFrame:
    due = open_dues(day).filter(pl.col("amount") > 0, account=REGISTRAR)
    return due.group_by("fund", "account").agg(market_value=pl.col("amount").sum())


def _gross(totals: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """The ledger nets what a balance sheet does not. Shows these parts, and the rest apart."""
    if parts.is_empty():
        return conform(totals, POSITION)
    taken = parts.select("fund", "account", -pl.col("market_value"))
    rest = pl.concat([totals, taken]).group_by("fund", "account").agg(pl.col("market_value").sum())
    return stack([parts, rest], POSITION)


def _in_yuan(day: Day, accounts: pl.DataFrame) -> pl.DataFrame:
    if accounts.is_empty():
        return accounts
    rate, name = pl.col("central_parity"), pl.format("{}:{}", "account", "unit")
    return accounts.join(
        exchange_rates(day), left_on="unit", right_on="currency", how="left"
    ).select(
        "fund",
        account=name,
        quantity="market_value",
        price=rate,
        market_value=money.times(pl.col("market_value"), rate),
        unknown=pl.when(rate.is_null()).then(name + " lacks the day's exchange rate"),
        unknown_zh=pl.when(rate.is_null()).then(name + " 缺少当日汇率"),
    )
