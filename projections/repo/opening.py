"""Repos that were open when a fund's books opened. Their rates and first legs are not known."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl

from projections.day import Day
from projections.ledger.debits import MAINLAND
from projections.ledger.opening import opening_entries, unsettled_at_opening
from projections.repo.legs import BORROW, LEND
from settlement.domain import money


def brought_forward(day: Day, markets: Sequence[str] = MAINLAND) -> Iterator[dict[str, Any]]:
    """The open items or, where there are none, the account's balance as one repo with no date."""
    if opening_entries(day).is_empty():
        return
    accounts = [f"repo:{market}" for market in markets]
    balances = (
        opening_entries(day)
        .filter(pl.col("account").is_in(accounts))
        .group_by("fund", "account")
        .agg(pl.col("amount").sum())
    )
    items = (
        unsettled_at_opening(day)
        .filter(pl.col("account").is_in(accounts), pl.col("amount") != 0)
        .select("fund", "account", "settle_date", "amount", "security")
        .sort(pl.all())
        .rows_by_key(["fund", "account"])
    )
    for fund, account, balance in balances.rows():
        own = {"fund": fund, "market": account.removeprefix("repo:")}
        if listed := items.get((fund, account)):
            yield from (own | repo for repo in _itemised(day, balance, listed))
        elif balance:
            yield own | {"direction": LEND if balance > 0 else BORROW, "principal": abs(balance)}


def _itemised(
    day: Day, balance: Decimal, items: list[tuple[date, Decimal, str | None]]
) -> Iterator[dict[str, Any]]:
    """Items give what will be repaid. What they add to the account's balance is their interest."""
    amounts = [amount for _, amount, _ in items]
    shares = money.share_out(sum(amounts) - balance, [abs(amount) for amount in amounts])
    for (settles, amount, security), share in zip(items, shares, strict=True):
        interest = share if amount > 0 else -share
        yield {
            "security": security,
            "direction": LEND if amount > 0 else BORROW,
            "principal": abs(amount) - interest,
            "interest": interest or None,
            "maturity_date": day.trading.shift(settles, -1),
            "repayment_date": settles,
        }
