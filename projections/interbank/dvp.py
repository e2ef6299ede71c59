"""A fund that keeps money in its DVP cash accounts must put in what they will lack."""

from collections.abc import Iterator
from datetime import datetime
from typing import Final

import polars as pl

from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.funding.flows import expects_cash
from projections.interbank.settling import INTERBANK
from projections.ledger.balances import balances
from projections.ledger.dues import open_dues
from projections.projection import derived
from settlement.domain import money
from settlement.domain.frames import Columns, empty, stack

_MOVE: Final[Columns] = {
    "fund": pl.String,
    "account": pl.String,
    "date": pl.Date,
    "amount": money.AMOUNT,
}


@derived
def lacking(day: Day) -> pl.DataFrame:
    """What each account needs on each day, beyond what it needed by the day before."""
    key, is_dvp = ["fund", "account"], pl.col("account").str.starts_with("dvp:")
    dues = open_dues(day).filter(kind=INTERBANK).with_columns(date=pl.col("moves_at").dt.date())
    moves = [
        balances(day).filter(is_dvp).with_columns(date=pl.lit(day.date), amount="balance"),
        dues.with_columns(account="through").filter(is_dvp),
        dues.filter(is_dvp).with_columns(amount=-pl.col("amount")),
    ]
    if not any(part.height for part in moves):
        return empty(_MOVE)
    needed = (-pl.col("amount").cum_sum()).clip(money.lit(0)).cum_max()
    return (
        stack(moves, _MOVE)
        .group_by(*key, "date")
        .sum()
        .sort(*key, "date")
        .with_columns(amount=(needed - needed.shift().fill_null(money.lit(0))).over(key))
        .filter(pl.col("amount") > 0)
    )


@expects_cash
def transfers_to_come(day: Day) -> pl.DataFrame:
    return lacking(day).with_columns(-pl.col("amount"), kind=pl.lit(INTERBANK))


@sets_deadlines
def fund_the_account(day: Day) -> Iterator[Deadline]:
    for fund, account, on, amount in lacking(day).rows():
        yield Deadline(
            datetime.combine(on, day.hour("dvp_funded_by")),
            fund,
            "manager",
            "fund_dvp_account",
            f"Instruct a transfer from the bank to {account}",
            "Agreement: interbank settlement",
            "The trade fails to settle, at the manager's cost",
            amount,
            f"指令从托管账户向 {account} 调拨资金",
            "券款对付失败，损失由管理人承担",
        )
