"""The custodian cannot cover, and is itself in default at CSDC (art. 16(3) and 18(2))."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

import polars as pl

from projections.day import Day
from projections.defaults.accounts import LOCKED
from projections.defaults.trade_day import MARKET_PRICE, lockable, usable_prices
from projections.defaults.working import Working
from projections.funding.flows import trade_day
from projections.ledger.accounts import HELD
from projections.ledger.debits import MAINLAND
from settlement.domain import money
from settlement.domain.decisions.defaults import CsdcShortfallRecorded
from settlement.domain.default import CsdcDefault
from settlement.domain.frames import frame
from settlement.domain.securities import less, plus
from settlement.domain.tables.csdc import CASH_BALANCES


def word_of_shortfalls(day: Day) -> Iterator[tuple[datetime, str, Decimal]]:
    """When, in which market and by how much. On one day a person's word outranks CSDC's file."""
    recorded = [made.decision for made in day.decisions(CsdcShortfallRecorded)]
    yield from ((each.moment, each.market, each.amount) for each in recorded)
    stated, final = day.rows(CASH_BALANCES), day.at(day.hour("final_settlement"))
    if stated.is_empty() or day.now < final:
        return
    overdrawn = pl.max_horizontal("overdraft", -pl.col("balance"), money.lit(0))
    markets = stated.filter(is_reserve_account()).group_by("market").agg(overdrawn.sum())
    for market, amount in sorted(markets.rows()):
        if all(each.market != market for each in recorded):
            yield final, market, amount


def is_reserve_account() -> pl.Expr:
    """The accounts through which the mainland's guaranteed net settles."""
    in_yuan = pl.col("currency").fill_null(money.YUAN) == money.YUAN
    return (pl.col("kind") == "reserve") & pl.col("market").is_in(MAINLAND) & in_yuan


def hear(work: Working, market: str, amount: Decimal) -> None:
    own = next((each for each in work.at_csdc if each.market == market), None)
    if own is None:
        if amount:
            work.at_csdc.append(CsdcDefault(market, work.day.date, amount))
    elif amount:
        own.amount = amount
    else:
        _unlock(work, own)


def lock(work: Working) -> None:
    """From final settlement, lock for each default that arose today."""
    if work.now >= work.day.at(work.day.hour("final_settlement")):
        for own in work.at_csdc:
            if own.settle_date == work.day.date and not (own.locked or own.unpriced):
                _lock(work, own)


def unlock_if_cured(work: Working, still_short: set[str]) -> None:
    """Once that day's funds have all paid, the custodian pays CSDC, unless we hear otherwise."""
    for own in list(work.at_csdc):
        causes = [d for d in work.defaults if d.settle_date == own.settle_date and not d.security]
        if causes and all(each.ended for each in causes) and own.market not in still_short:
            _unlock(work, own)


def _lock(work: Working, own: CsdcDefault) -> None:
    """What was declared; then whole accounts, the most valuable first, until it is covered."""
    rows = _under_sellable_lock(work, own)
    declared = rows.filter(pl.col("declared") > 0).with_columns(quantity="declared")
    rest = rows.with_columns(quantity=pl.col("quantity") - pl.col("declared"))
    value = money.times(pl.col("quantity"), pl.col("price"))
    lacking = own.amount - declared.select(value.sum()).item()
    taken = declared
    if lacking > 0:
        own.unpriced = sorted(set(rows.filter(pl.col("price").is_null())["security"]))
    if lacking > 0 and not own.unpriced:
        worth = pl.col("worth")
        accounts = (
            rest.group_by("account")
            .agg(worth=value.sum())
            .sort("worth", "account", descending=[True, False])
            .filter(worth.cum_sum() - worth < money.lit(lacking))
        )
        taken = pl.concat([declared, rest.join(accounts, on="account", how="semi")])
    for fund, security, quantity in sorted(taken.select("fund", "security", "quantity").rows()):
        if quantity:
            own.locked[fund] = plus(own.locked.get(fund, {}), {security: quantity})
            work.book(fund, "lock", LOCKED, HELD, quantity, unit=security, market=own.market)
    for default in work.defaults:
        if default.declared and default.settle_date == own.settle_date:
            default.declared = less(default.declared, own.locked.get(default.fund, {}))


def _under_sellable_lock(work: Working, own: CsdcDefault) -> pl.DataFrame:
    """T's receivable securities that are still held, with their prices and the part declared."""
    traded, holding = trade_day(work.day, own.settle_date), ["fund", "security"]
    held = work.holdings().filter(account=HELD).select("fund", "balance", security="unit")
    declared = frame(
        (
            {"fund": default.fund, "security": security, "declared": quantity}
            for default in work.defaults
            if default.settle_date == own.settle_date
            for security, quantity in default.declared.items()
        ),
        {"fund": pl.String, "security": pl.String, "declared": money.AMOUNT},
    )

    def share_of(total: str) -> pl.Expr:
        """A fund's figure, spread over its accounts in turn."""
        quantity, nothing = pl.col("quantity"), money.lit(0)
        earlier = quantity.cum_sum().over(holding) - quantity
        return (pl.col(total).fill_null(nothing) - earlier).clip(nothing, quantity)

    return (
        lockable(traded)
        .filter(market=own.market)
        .join(held, on=holding, how="left")
        .join(declared, on=holding, how="left")
        .join(usable_prices(traded, MARKET_PRICE), on="security", how="left")
        .sort(*holding, "account")
        .with_columns(quantity=share_of("balance"))
        .with_columns(declared=share_of("declared"))
        .filter(pl.col("quantity") > 0)
    )


def _unlock(work: Working, own: CsdcDefault) -> None:
    work.at_csdc.remove(own)
    for fund, securities in own.locked.items():
        for security, quantity in securities.items():
            work.book(fund, "unlock", HELD, LOCKED, quantity, unit=security, market=own.market)
