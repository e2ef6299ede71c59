"""Three figures for each holding and account. A side whose source has not come is unknown."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import Final, NamedTuple

import polars as pl

from projections.clearing.owners import with_fund
from projections.day import Day
from projections.ledger.accounts import BANK, HELD, SHARES, is_security, is_under
from projections.ledger.balances import balances
from projections.projection import derived, kept_by_fund
from projections.reconciliation.bank.sides import Account, book_cash, statements
from projections.reconciliation.plugins import (
    held_elsewhere,
    not_yet_stated,
    other_names,
    states_balances,
)
from projections.reconciliation.sources import LISTED, sources
from settlement.domain import money
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.tables.books import DEPOSITORY_BALANCES, MANAGER_BALANCES
from settlement.domain.tables.csdc import HOLDINGS

_COMPARED: Final = (BANK, "reserve", "margin", "clearing", "deposit", "certificate", "dvp", SHARES)
"""The accounts that are compared where the manager lists them. A NAV or an accrual is not."""

_TAKEN_AS_COLLATERAL: Final = f"{HELD}:collateral"
"""Still the fund's, but no longer in its account at CSDC."""

_SIDES: Final = ("book", "manager", "external")
_KEY: Final[Columns] = {"fund": pl.String, "key": pl.String}
_FIGURES: Final[Columns] = {**_KEY, **dict.fromkeys(_SIDES, money.AMOUNT)}


class Three(NamedTuple):
    book: Decimal | None
    manager: Decimal | None
    external: Decimal | None


@derived
def csdc_holdings(day: Day) -> pl.DataFrame:
    rows = day.rows(HOLDINGS).select("market", "account", "security", "quantity", "unsettled")
    return with_fund(day, rows)


@derived
def stated(day: Day) -> pl.DataFrame:
    """`fund, account, balance`, as depositories and other outside parties state them today."""
    rows = day.rows(DEPOSITORY_BALANCES)
    own = rows.with_columns(balance=money.rounded(pl.col("balance"))) if rows.height else rows
    columns: Columns = {"fund": pl.String, "account": pl.String, "balance": money.AMOUNT}
    both = stack([own, states_balances.rows(day)], columns)
    return (
        both.unique(["fund", "account"], keep="first", maintain_order=True) if both.height else both
    )


def holdings_compared(day: Day, watched: Collection[Account]) -> dict[Account, Three]:
    """The holdings whose known figures differ. Those that are watched and agree come as zeros."""
    rows = differing_holdings(day)
    if watched and _has_any_holdings(day):
        zeros = pl.DataFrame(list(watched), _KEY, orient="row").with_columns(
            money.lit(0).alias(side) for side in _SIDES
        )
        listed = stated(day).select("fund", key="account", stated=money.lit(0))
        rows = pl.concat([_as_known(day, zeros.join(listed, list(_KEY), "left")), rows])
    return {(fund, key): Three(*three) for fund, key, *three in rows.iter_rows()}


@kept_by_fund
def differing_holdings(day: Day) -> pl.DataFrame:
    if not _has_any_holdings(day):
        return empty(_FIGURES)
    book, manager, external = map(pl.col, _SIDES)
    sums = _with_statements(day, _quantities(day))
    # Few rows pass the first filter, and only those need asking whose sources have come.
    few = sums.filter((book != manager) | (book != external) | pl.col("stated").is_not_null())
    differs = (book != manager) | (book != external) | (manager != external)
    return _as_known(day, few).filter(differs).sort(list(_KEY))


def _has_any_holdings(day: Day) -> bool:
    came = sources(day)
    return bool(came.manager_balances or came.holdings or stated(day).height)


def _as_known(day: Day, rows: pl.DataFrame) -> pl.DataFrame:
    came, fund = sources(day), pl.col("fund")
    return rows.filter(fund.is_in(came.live), pl.col("key").is_not_null()).select(
        *_KEY,
        book=pl.when(fund.is_in(came.opened), ~_among(came.no_book)).then("book"),
        manager=pl.when(fund.is_in(came.manager_balances)).then("manager"),
        external=pl.when(_among(came.holdings)).then("external").otherwise("stated"),
    )


def accounts_compared(day: Day, watched: Collection[Account]) -> dict[Account, Three]:
    """The bank's always, and any other that the manager or an outside party lists."""
    rows = listed_accounts(day).iter_rows()
    found = {(fund, name): Three(*three) for fund, name, *three in rows}
    unlisted = [account for account in watched if account not in found]
    return found | _compared(day, unlisted, {}, {}) if unlisted else found


@kept_by_fund
def listed_accounts(day: Day) -> pl.DataFrame:
    outside = {account: each.closing for account, each in statements(day).items()}
    outside = _by_account(stated(day).filter(~is_security("account"))) | outside
    managers = {(fund, BANK): money.ZERO for fund in sources(day).manager_balances}
    if managers:
        managers |= _by_account(_managers(day).accounts)
    found = _compared(day, {*managers, *outside}, managers, outside)
    rows = [(*account, *three) for account, three in sorted(found.items())]
    return pl.DataFrame(rows, dict(_FIGURES), orient="row")


def _compared(
    day: Day,
    accounts: Collection[Account],
    managers: Mapping[Account, Decimal],
    outside: Mapping[Account, Decimal],
) -> dict[Account, Three]:
    came, books = sources(day), _book_accounts(day) if accounts else {}
    waiting = {fund for fund, _ in came.no_book}
    found = {}
    for account in accounts:
        fund, name = account
        if fund not in came.live:
            continue
        known = fund in came.opened and not (fund in waiting and name.startswith("clearing"))
        book, manager = books.get(account, money.ZERO) if known else None, managers.get(account)
        # An account that the manager has stopped listing is no longer at odds with the book.
        if manager is None and fund in came.manager_balances and account not in outside:
            manager = book
        found[account] = Three(book, manager, outside.get(account))
    return found


def _quantities(day: Day) -> pl.DataFrame:
    """Each holding in the book, at the manager and at CSDC: zero where a side does not list it."""
    held = balances(day).filter(pl.col("account").str.starts_with(HELD))
    parts = [
        held.select("fund", key="unit", book="balance"),
        _managers(day).securities.select("fund", key="account", manager="balance"),
        csdc_holdings(day).select("fund", key="security", external="quantity"),
        held.filter(account=_TAKEN_AS_COLLATERAL).select("fund", key="unit", external="balance"),
        held_elsewhere.rows(day).select("fund", key="security", external="quantity"),
    ]
    rows = _by_book_name(day, stack(parts, _FIGURES))
    return rows.lazy().group_by("fund", "key").agg(pl.col(_SIDES).sum()).collect()


def _with_statements(day: Day, sums: pl.DataFrame) -> pl.DataFrame:
    """With `stated`: a depository's figure, and what has been traded since. Null without one."""
    listed = stated(day).filter(is_security("account"))
    if listed.is_empty():
        return sums.with_columns(stated=money.lit(None))
    listed = listed.select("fund", key="account", stated="balance")
    coming = not_yet_stated.rows(day).select("fund", key="security", stated="quantity")
    coming = coming.join(listed, ["fund", "key"], "semi")
    totals = pl.concat([listed, coming]).group_by("fund", "key").sum()
    both = sums.join(totals, on=["fund", "key"], how="full", coalesce=True)
    return both.with_columns(pl.col(_SIDES).fill_null(money.lit(0)))


class _Listed(NamedTuple):
    securities: pl.DataFrame
    accounts: pl.DataFrame


@derived
def _managers(day: Day) -> _Listed:
    rows = day.rows(MANAGER_BALANCES, "fund", "account", "balance")
    rows = rows.with_columns(balance=money.rounded(pl.col("balance")))
    securities = rows.select(is_security("account")).to_series()
    return _Listed(rows.filter(securities), rows.filter(~securities).filter(is_under(*_COMPARED)))


def _by_book_name(day: Day, rows: pl.DataFrame) -> pl.DataFrame:
    names = other_names.rows(day)
    if names.is_empty():
        return rows
    names = names.unique(["fund", "name"]).rename({"name": "key"})
    return rows.join(names, ["fund", "key"], "left").with_columns(
        key=pl.coalesce("security", "key")
    )


def _book_accounts(day: Day) -> dict[Account, Decimal]:
    shares = balances(day).filter(unit=SHARES).filter(is_under(SHARES))
    return book_cash(day) | _by_account(shares)


def _by_account(rows: pl.DataFrame) -> dict[Account, Decimal]:
    found: dict[Account, Decimal] = defaultdict(Decimal)
    for fund, account, balance in rows.select("fund", "account", "balance").iter_rows():
        found[fund, account] += balance
    return dict(found)


def _among(places: Iterable[tuple[str, str]]) -> pl.Expr:
    """The row's fund and its security's venue are one of these."""
    funds: dict[str, list[str]] = {venue: [] for venue in LISTED}
    for fund, venue in places:
        funds.setdefault(venue, []).append(fund)
    return pl.any_horizontal(
        pl.col("key").str.ends_with(venue) & pl.col("fund").is_in(own)
        for venue, own in funds.items()
    )
