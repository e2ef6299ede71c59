"""The managers' records: a list of trades and a table of balances from each, every day."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Final

import polars as pl

from desk.generator.books import BALANCE
from desk.generator.today import FEES, IS_BOOKED, IS_CONNECT, Today
from desk.generator.units import POINT, YUAN, at_rate, decimal, lookup, share_of, stacked, worth
from desk.generator.world import World

COMMISSION: Final = pl.when(~pl.col("is_bond") & ~IS_CONNECT).then(
    at_rate(pl.col("amount"), Decimal("0.00026"))
)

RECORD: Final = {
    "trade_id": pl.Int64,  # of its first fill
    "fills": pl.Int64,
    "fund": pl.String,
    "market": pl.String,
    "security": pl.String,
    "is_bond": pl.Boolean,
    "side": pl.String,
    "traded": pl.Int64,
    "price": pl.Int64,  # of an order, its rounded average
    "amount": pl.Int64,  # unsigned, and without interest or fees
    "interest": pl.Int64,
    "fees": pl.Int64,
    "settle_date": pl.Date,
}


def records(today: Today, cleared: pl.DataFrame) -> pl.DataFrame:
    """The trades as a manager who makes no mistake records them: by fill, or by order."""
    clean = worth(pl.col("traded"), pl.col("price"))
    trades = lookup(
        cleared.filter(IS_BOOKED, business="trade"),
        today.world.funds.select("fund", "by_order"),
        "fund",
    ).with_columns(
        trade_id=pl.when("by_order").then("order").otherwise("trade_id"),
        fills=pl.lit(1, pl.Int64),
        amount=clean,
        interest=pl.col("amount").abs() - clean,
        fees=pl.sum_horizontal(FEES),
    )
    summed = ["fills", "traded", "amount", "interest", "fees"]
    grouped = trades.group_by("trade_id", maintain_order=True).agg(
        pl.col(name).sum() if name in summed else pl.col(name).first()
        for name in RECORD
        if name != "trade_id"
    )
    average = share_of(pl.col("amount"), POINT // YUAN, pl.col("traded"))
    return stacked([grouped.with_columns(price=average)], RECORD)


def commissions(recorded: pl.DataFrame) -> pl.DataFrame:
    owed = recorded.group_by("fund").agg(amount=-COMMISSION.sum())
    return owed.with_columns(account=pl.lit("commission"))


def write_trades(folder: Path, world: World, day: date, recorded: pl.DataFrame) -> None:
    amount, interest = pl.col("amount"), pl.col("interest")
    is_clean = pl.col("clean_bonds") & pl.col("is_bond")
    rows = lookup(recorded, world.funds, "fund").select(
        "manager",
        "fund",
        trade_date=day,
        security="security",
        side="side",
        quantity="traded",
        price=decimal("price", 4),
        amount=decimal(pl.when(is_clean).then(amount).otherwise(amount + interest)),
        accrued_interest=pl.when(is_clean).then(decimal(interest)),
        currency=pl.when(IS_CONNECT).then(pl.lit("HKD")),
        fees=pl.when("gives_fees").then(decimal("fees")),
        commission=decimal(COMMISSION),
        trade_id=pl.when(pl.col("numbered") & ~pl.col("by_order")).then("trade_id"),
    )
    _by_manager(folder, "trades", rows)


def write_balances(folder: Path, world: World, day: date, balances: pl.DataFrame) -> None:
    rows = lookup(balances, world.funds.select("fund", "manager"), "fund")
    listed = rows.select("manager", "fund", date=day, account="account", manager_balance="balance")
    _by_manager(folder, "balances", listed)


def as_balances(cash: pl.DataFrame, holdings: pl.DataFrame, *more: pl.DataFrame) -> pl.DataFrame:
    money = stacked([cash], BALANCE).select(
        "fund", "account", balance=decimal("amount").cast(pl.String)
    )
    held = holdings.select("fund", account="security", balance=pl.col("quantity").cast(pl.String))
    return pl.concat([money, held, *(rows for rows in more if rows.height)]).sort(
        "fund", maintain_order=True
    )


def _by_manager(folder: Path, name: str, rows: pl.DataFrame) -> None:
    for (manager,), own in rows.partition_by("manager", as_dict=True, include_key=False).items():
        own.write_csv(folder / f"manager{manager}-{name}.csv")
