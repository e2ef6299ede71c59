"""What each fund's own dealing changed today, which tells an active breach from a passive one."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import BANK, HELD, INVESTMENTS, is_under
from projections.ledger.balances import cash
from projections.ledger.journal import entries
from projections.projection import derived
from settlement.domain.frames import Columns, empty
from settlement.domain.money import AMOUNT, YUAN

_SECURITIES: Final[Columns] = {"fund": pl.String, "security": pl.String, "change": AMOUNT}
_MONEY: Final[Columns] = {"fund": pl.String, "cash_dealt": AMOUNT, "assets_dealt": AMOUNT}

_CHOSEN: Final = r"^(?:trade|ipo|conversion|etf.*|fund_purchase|fund_redemption)$"
_OF_DEALING: Final = (
    *(BANK, INVESTMENTS, "clearing", "repo", "agreement_repo", "deposit", "dvp"),
    *("fund_purchases", "fund_proceeds"),
)


@derived
def securities_dealt(day: Day) -> pl.DataFrame:
    """The net quantity bought. Bonus shares and a bond's redemption are not the fund's doing."""
    if entries(day).is_empty():
        return empty(_SECURITIES)
    moved = entries(day).filter(
        pl.col("account").str.starts_with(HELD),
        ~pl.col("contra").str.starts_with(HELD),
        pl.col("kind").str.contains(_CHOSEN),
    )
    return moved.group_by("fund", security="unit").agg(change=pl.col("amount").sum())


@derived
def money_dealt(day: Day) -> pl.DataFrame:
    """Dealing swaps one asset for another, so total assets move only with what is owed for it."""
    if entries(day).is_empty():
        return empty(_MONEY)
    amount, balance = pl.col("amount"), pl.col("balance").fill_null(0)
    dealing = entries(day).filter(
        is_under(*_OF_DEALING),
        pl.col("contra").str.extract("^([^:]*)").is_in(_OF_DEALING),
        pl.col("kind") != "redemption",
        unit=YUAN,
    )
    sides = [
        dealing.select("fund", "account", "amount"),
        dealing.select("fund", account="contra", amount=-amount),
    ]
    return (
        pl.concat(sides)
        .filter(pl.col("account") != INVESTMENTS)
        .group_by("fund", "account")
        .agg(amount.sum())
        .join(cash(day).filter(unit=YUAN), ["fund", "account"], "left")
        .group_by("fund")
        .agg(
            cash_dealt=amount.filter(account=BANK).sum(),
            assets_dealt=((balance - amount).clip(None, 0) - balance.clip(None, 0)).sum(),
        )
    )
