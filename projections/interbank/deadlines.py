"""Money that is about to come back from time deposits and from repo."""

from collections.abc import Iterator
from datetime import datetime

import polars as pl

from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.interbank.deposits import open_deposits
from projections.interbank.repos import interbank_repos
from projections.repo.legs import LEND
from settlement.domain import money


@sets_deadlines
def maturities(day: Day) -> Iterator[Deadline]:
    """From the trading day before. A repayment by the fund waits for its instruction instead."""
    placed, lent = open_deposits(day), interbank_repos(day)
    if placed.is_empty() and lent.is_empty():
        return
    owed = pl.col("principal") + pl.col("interest").fill_null(money.lit(0))
    kinds = {
        ("deposit", "定期存款"): placed.select(
            "fund", "deposit_id", "repayment_date", owed - pl.col("interest_paid")
        ),
        ("repo", "逆回购"): lent.filter(direction=LEND).select(
            "fund", "trade_id", "repayment_date", owed
        ),
    }
    soon = pl.col("repayment_date") <= day.trading.shift(day.date, 1)
    for (kind, kind_zh), rows in kinds.items():
        for fund, name, repaid, amount in rows.filter(soon).rows():
            yield Deadline(
                datetime.combine(repaid, day.hour("final_settlement")),
                fund,
                "custodian",
                f"{kind}_matures",
                f"See that {kind} {name} is repaid with its interest",
                "The contract with the counterparty",
                "The manager is told, and pursues the counterparty",
                amount,
                f"确认{kind_zh} {name} 的本息到账",
                "通知管理人向交易对手追偿",
            )
