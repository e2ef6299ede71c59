"""Facts are neutral. The terms in force say whose an account is, and what a code means."""

from typing import Final, TypeVar

import polars as pl

from projections.day import Day
from projections.projection import derived
from settlement.domain.names import CUSTODIAN, UNASSIGNED
from settlement.domain.terms.codes import BusinessCodes

Rows = TypeVar("Rows", pl.DataFrame, pl.LazyFrame)

UNKNOWN: Final = "unknown"
"""The business of a code that the terms do not list. Its row still books as the file says."""

# These markets have no accounts of their own, so a row of theirs can come before the terms list it.
_ALSO_USED_IN: Final = {"SH": ("HK-SH",), "SZ": ("HK-SZ", "BJ")}


@derived
def owners(day: Day) -> pl.DataFrame:
    """`market, account, fund`."""
    listed: dict[tuple[str, str], str] = {
        (market, account): code
        for code, fund in day.terms.funds.items()
        for market, accounts in fund.identity.securities_accounts.items()
        for account in accounts
    }
    implied = {
        (other, account): code
        for (market, account), code in listed.items()
        for other in _ALSO_USED_IN.get(market, ())
    }
    return pl.DataFrame(
        [(*key, code) for key, code in (implied | listed).items()],
        schema={"market": pl.String, "account": pl.String, "fund": pl.String},
        orient="row",
    )


def with_fund(day: Day, rows: Rows) -> Rows:
    if isinstance(rows, pl.DataFrame):
        if rows.is_empty():
            return rows.with_columns(fund=pl.lit(None, pl.String))
        return with_fund(day, rows.lazy()).collect()
    nobody = pl.when(pl.col("account").is_null()).then(pl.lit(CUSTODIAN))
    owned = rows.join(owners(day).lazy(), ["market", "account"], "left", maintain_order="left")
    return owned.with_columns(fund=pl.coalesce("fund", nobody, pl.lit(UNASSIGNED)))


def businesses(day: Day, rows: pl.DataFrame, file: str = "clearing") -> pl.DataFrame:
    """`market, code, business`, for each code that these rows have."""
    meanings = {
        (block.market, code): block.business
        for block in day.terms.blocks(BusinessCodes).values()
        if block.file == file
        for code in block.codes
    }
    seen = rows.select("market", "code").unique()
    found = [
        next((meanings[market, c] for c in _spellings(code) if (market, c) in meanings), UNKNOWN)
        for market, code in seen.rows()
    ]
    return seen.with_columns(business=pl.Series(found, dtype=pl.String))


def with_business(rows: pl.LazyFrame, businesses: pl.DataFrame) -> pl.LazyFrame:
    key = ["market", "code"]
    return rows.join(businesses.lazy(), key, "left", nulls_equal=True, maintain_order="left")


def _spellings(code: str | None) -> list[str]:
    """The code itself, then ever shorter prefixes of it."""
    return [code, *(f"{code[:n]}*" for n in range(len(code), 0, -1))] if code else []
