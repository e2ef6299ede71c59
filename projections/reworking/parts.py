"""Whose a row is, and a value's part that is some funds'."""

from collections.abc import Set
from typing import Any, Final, Protocol, Self, TypeVar, cast, runtime_checkable

import polars as pl

from projections.clearing.owners import owners
from projections.day import Day
from projections.projection import in_fund_order

T = TypeVar("T")

_FUND: Final = pl.col("fund")
_ACCOUNT: Final = ["market", "account"]


@runtime_checkable
class Divisible(Protocol):
    """A value that is neither a frame nor a list of things with a `fund`."""

    def of_funds(self, funds: Set[str]) -> Self: ...

    def with_part(self, funds: Set[str], part: Self) -> Self: ...


def holders(day: Day, columns: Set[str]) -> pl.DataFrame | None:
    """For rows that name an account and no fund: the account's columns, then `fund`."""
    if "fund" in columns:
        return None
    if set(_ACCOUNT) <= columns:
        return owners(day)
    if "bank_account" not in columns:
        return None
    accounts = [(fund.identity.bank_account, code) for code, fund in day.terms.funds.items()]
    return pl.DataFrame(accounts, dict.fromkeys(["bank_account", "fund"], pl.String), orient="row")


def rows_of(day: Day, rows: pl.LazyFrame, funds: Set[str]) -> pl.LazyFrame:
    """Those funds' rows, and all of a table that is nobody's in particular."""
    columns = set(rows.collect_schema())
    if (held := holders(day, columns)) is None:
        return rows.filter(_is_of(funds) | _FUND.is_null()) if "fund" in columns else rows
    theirs, key = held.filter(_is_of(funds)), held.columns[:-1]
    # The join alone would do, but only a filter reaches into the scan.
    near = rows.filter(pl.col(key[-1]).is_in(theirs[key[-1]].implode()))
    return near.join(theirs.lazy(), key, "semi", maintain_order="left")


def part_of(day: Day, value: T, funds: Set[str]) -> T:
    """A value that does not say whose its parts are is given whole."""
    if isinstance(value, pl.DataFrame):
        return cast(T, rows_of(day, value.lazy(), funds).collect() if value.height else value)
    if isinstance(value, list):
        return cast(T, [each for each in value if _is_shared_or_of(each, funds)])
    return value.of_funds(funds) if isinstance(value, Divisible) else value


def with_part(day: Day, old: T, funds: Set[str], part: T) -> T:
    """The old value, with those funds' parts taken from `part`."""
    if isinstance(old, pl.DataFrame):
        return cast(T, _with_rows(day, old, funds, cast(pl.DataFrame, part)))
    if isinstance(old, list):
        new = [each for each in cast(list[Any], part) if each.fund in funds]
        return cast(T, in_fund_order([*(each for each in old if each.fund not in funds), *new]))
    return cast(T, cast(Divisible, old).with_part(funds, cast(Divisible, part)))


def _with_rows(day: Day, old: pl.DataFrame, funds: Set[str], part: pl.DataFrame) -> pl.DataFrame:
    if old.is_empty() and part.is_empty():
        return old
    if (held := holders(day, set(old.columns))) is not None:
        theirs, key = held.filter(_is_of(funds)), held.columns[:-1]
        return pl.concat([old.join(theirs, key, "anti"), part.join(theirs, key, "semi")])
    joined = pl.concat([old.filter(~_is_of(funds)), part.filter(_is_of(funds))])
    return joined.sort("fund", maintain_order=True) if old["fund"].is_sorted() else joined


def _is_of(funds: Set[str]) -> pl.Expr:
    return _FUND.is_in(list(funds)).fill_null(False)


def _is_shared_or_of(each: object, funds: Set[str]) -> bool:
    fund = getattr(each, "fund", None)
    return fund is None or fund in funds
