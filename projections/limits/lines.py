"""All that a limit can count, a line each: holdings, the day's trades, bids and collateral."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.interbank.deposits import ACCOUNT as DEPOSIT_ACCOUNT
from projections.interbank.deposits import open_deposits
from projections.interbank.repos import INTERBANK_REPO, interbank_repos
from projections.ledger.accounts import BANK, of_market
from projections.limits.dealing import money_dealt, securities_dealt
from projections.limits.inputs import collateral
from projections.projection import derived
from projections.repo.legs import LEND, signed
from projections.repo.positions import open_repos
from projections.valuation.derivatives import derivatives
from projections.valuation.positions import positions
from projections.valuation.pricing import unit_values
from projections.valuation.side_pocket import SIDE_POCKET
from settlement.domain import money
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.money import AMOUNT
from settlement.domain.tables.interbank import INTERBANK_TRADES
from settlement.domain.tables.limits import BIDS

LINE: Final[Columns] = {
    **dict.fromkeys(["fund", "counts"], pl.String),
    "security": pl.String,  # or the name of a contract, a deposit, a repo or an account
    "reference": pl.String,  # by which an instruction knows it
    # A security's own attributes come from the master instead.
    **dict.fromkeys(["type", "market", "side", "counterparty", "underlying"], pl.String),
    **dict.fromkeys(["start", "maturity"], pl.Date),
    "withdrawable": pl.Boolean,
    **dict.fromkeys(["value", "quantity", "face", "premium", "turnover", "offered"], AMOUNT),
    **dict.fromkeys(["average_maturity", "average_life"], pl.Int64),
    **dict.fromkeys(["meets_tier", "repaid"], pl.Boolean),
    "dealt": AMOUNT,  # the part of the value that today's dealing added; negative if it took away
    "gone": pl.Boolean,  # sold or closed today, and here only for what was dealt
    **dict.fromkeys(["unknown", "unknown_zh"], pl.String),
}

_VALUE, _CHANGE = pl.col("value"), pl.col("change")
_ZERO: Final = money.lit(0)


@derived
def lines(day: Day) -> pl.DataFrame:
    held = stack([_securities(day), _cash(day), _placements(day), _derivatives(day)], LINE)
    if opening := _opening(day):
        held = held.with_columns(dealt=pl.when(~pl.col("fund").is_in(opening)).then("dealt"))
    parts = {
        "holdings": held,
        "trades": _trades(day),
        "bids": _bids(day),
        "collateral": _collateral(day),
    }
    named = (part.with_columns(counts=pl.lit(name)) for name, part in parts.items() if part.height)
    return stack(named, LINE)


def _opening(day: Day) -> list[str]:
    """What a fund did up to its opening is not ours to judge."""
    return day.standing.opened_on(day.date)


def _securities(day: Day) -> pl.DataFrame:
    """At their market value, which leaves out a bond's accrued interest."""
    known = pl.when(pl.col("unknown").is_null()).then("market_value")
    held = positions(day).filter(kind="security")
    held = held.select("fund", "security", "quantity", "unknown", "unknown_zh", value=known)
    if securities_dealt(day).is_empty():
        return held
    gone = pl.col("quantity").is_null()
    return held.join(_dealt(day), ["fund", "security"], "full", coalesce=True).with_columns(
        pl.col("quantity").fill_null(_ZERO),
        value=pl.when(gone).then(_ZERO).otherwise(_VALUE),
        gone=gone,
    )


@derived
def _dealt(day: Day) -> pl.DataFrame:
    """With no price, a yuan a unit still shows which way the fund dealt."""
    prices = unit_values(day).select("security", "price")
    dealt = money.times(_CHANGE, pl.col("price").fill_null(1))
    return securities_dealt(day).join(prices, "security", "left").with_columns(dealt=dealt)


def _cash(day: Day) -> pl.DataFrame:
    """Reserve, margin and receivables are not cash, and nor is a side pocket's part of the bank."""
    return (
        positions(day)
        .filter(pl.col("kind").is_in([BANK, SIDE_POCKET]))
        .group_by("fund")
        .agg(
            pl.col("unknown", "unknown_zh").min(),
            value=pl.when(~_VALUE.has_nulls()).then(_VALUE.sum()),
        )
        .join(money_dealt(day), "fund", "full", coalesce=True)
        .with_columns(
            security=pl.lit(BANK),
            type=pl.lit("cash"),
            value=pl.when(pl.col("unknown").is_null()).then(_VALUE.fill_null(_ZERO)),
            dealt="cash_dealt",
        )
    )


def _placements(day: Day) -> pl.DataFrame:
    """Repos and deposits at their principal. What no row describes is a line without terms."""
    accounts = positions(day).filter(pl.col("kind").is_in(["repo", "agreement_repo", "deposit"]))
    if accounts.is_empty():
        return empty(LINE)
    started = (pl.col("market") != "IB") | (pl.col("start") <= day.date).fill_null(True)
    repos, deposits = _repos(day).filter(started), _deposits(day)
    described = [
        repos.select("fund", account=of_market("repo"), rest=-signed(_VALUE)),
        deposits.select("fund", account="security", rest=-_VALUE),
        accounts.select("fund", "account", rest="market_value"),
    ]
    rest, is_deposit = pl.col("rest"), pl.col("account").str.starts_with("deposit")
    undescribed = (
        pl.concat(described)
        .group_by("fund", "account")
        .agg(rest.sum())
        .filter(rest != 0)
        .with_columns(
            security="account",
            type=pl.when(is_deposit).then(pl.lit("deposit")).otherwise(_repo_type(rest > 0)),
            market=pl.when(~is_deposit).then(pl.col("account").str.extract(":(.*)")),
            value=rest.abs(),
        )
    )
    # An interbank repo dealt yesterday for today enters the books, as the fund's doing, today.
    is_new = pl.col("is_new") | ((pl.col("market") == "IB") & (pl.col("start") == day.date))
    parts = [repos.with_columns(dealt=pl.when(is_new).then(_VALUE)), deposits, undescribed]
    return stack(parts, LINE)


@derived
def _repos(day: Day) -> pl.DataFrame:
    return stack([open_repos(day), interbank_repos(day)], INTERBANK_REPO).with_columns(
        security=pl.concat_str(of_market("repo"), "trade_id", separator=" ", ignore_nulls=True),
        reference="trade_id",
        type=_repo_type(pl.col("direction") == LEND),
        start="start_date",
        maturity="repayment_date",
        value="principal",
        is_new=pl.col("trade_date").eq_missing(day.date),
    )


def _repo_type(lends: pl.Expr) -> pl.Expr:
    return pl.when(lends).then(pl.lit("reverse_repo")).otherwise(pl.lit("repo_borrowing"))


@derived
def _deposits(day: Day) -> pl.DataFrame:
    return open_deposits(day).with_columns(
        security=DEPOSIT_ACCOUNT,
        reference="deposit_id",
        type=pl.lit("deposit"),
        start="start_date",
        maturity="end_date",
        value="principal",
        dealt=pl.when(start_date=day.date).then("principal"),
    )


def _derivatives(day: Day) -> pl.DataFrame:
    """A statement that is not the day's own says what was open, and nothing of its figures."""
    if (stated := derivatives(day)).is_empty():
        return empty(LINE)
    is_fresh, is_open = pl.col("day") == day.date, pl.col("contracts") > 0
    units, price = money.times(pl.col("contracts"), pl.col("multiplier")), pl.col("price")
    figures = {
        "quantity": units,
        "value": pl.when(is_open).then(money.times(units, price)).otherwise(_ZERO),
        "face": money.times(units, pl.col("strike")),
        "dealt": money.times(money.times(_CHANGE, pl.col("multiplier")), price.fill_null(1)),
        **{name: pl.col(name) for name in ("margin", "premium", "turnover")},
    }
    contracts = stated.filter(is_fresh | is_open).with_columns(
        *(pl.when(is_fresh).then(figure).alias(name) for name, figure in figures.items()),
        security="contract",
        gone=~is_open,
        unknown=pl.when(~is_fresh).then(pl.format("{} has no statement of the day", "contract")),
        unknown_zh=pl.when(~is_fresh).then(pl.format("{} 缺少当日持仓", "contract")),
    )
    margin = contracts.filter(is_open).with_columns(
        type=pl.lit("derivative_margin"),
        value="margin",
        dealt=money.divided(money.times(pl.col("margin"), _CHANGE), pl.col("contracts")),
        **dict.fromkeys(["quantity", "face", "premium", "turnover"], _ZERO),
    )
    return stack([contracts, margin], LINE)


def _trades(day: Day) -> pl.DataFrame:
    parts = []
    if securities_dealt(day).height:
        listed = _dealt(day).filter(~pl.col("security").str.ends_with(".IB"))
        side = pl.when(_CHANGE < 0).then(pl.lit("sell")).otherwise(pl.lit("buy"))
        value = pl.when(pl.col("price").is_not_null()).then(pl.col("dealt").abs())
        parts.append(listed.with_columns(side=side, value=value, quantity=_CHANGE.abs()))
    if (interbank := day.rows(INTERBANK_TRADES)).height:
        parts.append(interbank.with_columns(value="amount", reference="trade_id"))
    if interbank_repos(day).height or open_repos(day).height:
        parts.append(_repos(day).filter("is_new"))
    if open_deposits(day).height:
        parts.append(_deposits(day).filter(start=day.date))
    if (trades := stack(parts, LINE)).is_empty():
        return trades
    return trades.filter(~pl.col("fund").is_in(_opening(day))).with_columns(
        dealt=_VALUE.fill_null(1)
    )


def _bids(day: Day) -> pl.DataFrame:
    if (bids := day.rows(BIDS)).is_empty():
        return bids
    return bids.with_columns(type=pl.lit("stock"), value="amount", dealt="amount")


def _collateral(day: Day) -> pl.DataFrame:
    """Each security stands for its whole repo. A repo with none listed has a line of no type."""
    if interbank_repos(day).is_empty():
        return empty(LINE)
    unlisted = pl.when(pl.col("security").is_null())
    return (
        _repos(day)
        .filter(market="IB", direction=LEND)
        .select("fund", "trade_id", "counterparty", "value", "is_new", "reference", repo="security")
        .join(collateral(day), ["fund", "trade_id"], "left")
        .with_columns(
            pl.coalesce("security", "repo"),
            dealt=pl.when("is_new").then(_VALUE),
            unknown=unlisted.then(pl.col("repo") + " has no list of its collateral"),
            unknown_zh=unlisted.then(pl.col("repo") + " 缺少质押券清单"),
        )
    )
