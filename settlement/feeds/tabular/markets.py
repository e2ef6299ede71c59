"""A security's market, where a file gives only its code."""

import re
from typing import Final

import polars as pl

from settlement.domain.names import is_security
from settlement.feeds.tabular.cell import Cell
from settlement.feeds.tabular.codes import as_security, parse_id
from settlement.feeds.tabular.reader import Body

# Only ranges that one exchange has to itself. Most bonds' codes are used by both.
_RANGES: Final = {
    "SH": re.compile(r"6[08]|5[0168]|900|204|019|113|110"),
    "SZ": re.compile(r"00[0-3]|30[0-2]|159|16[0-9]|180|200|1318|12[378]"),
    "BJ": re.compile(r"43|8[37]|920"),
}
_SHARED_WITH_BONDS = re.compile(r"1")

CODE: Final = Cell(pl.String, lambda text: as_security(text) or parse_id(text))
"""A security's name, or its bare code."""


def exchange_of_code(code: str) -> str | None:
    return next((market for market, codes in _RANGES.items() if codes.match(code)), None)


def named(code: str, market: str) -> str | None:
    """The code, with the zeros that it may have lost, in its market."""
    return as_security(f"{code}.{market[:2]}")


def with_securities(body: Body) -> Body:
    """`security` in full, from the code, `market`, and `account_market`, in that order of trust."""
    keys = [key for key in ("security", "market", "account_market") if key in body.rows.columns]
    distinct = body.rows.select(keys).unique()
    names = pl.Series([_security(**each) for each in distinct.to_dicts()], dtype=pl.String)
    rows = body.rows.join(
        distinct.with_columns(in_full=names), keys, "left", nulls_equal=True, maintain_order="left"
    )
    cause = "is not a security whose market can be told (add a market column, or write 600000.SH)"
    body.having(rows).refuse(pl.col("in_full").is_null(), "security", cause)
    return body.having(rows.with_columns(security="in_full").drop("in_full"))


def _security(
    security: str | None, market: str | None = None, account_market: str | None = None
) -> str | None:
    if security is None or is_security(security):
        return security
    if market:
        return named(security, market)
    if re.fullmatch(r"0[0-9]{4}", security):  # a spreadsheet would have left no zero at all
        return named(security, "HK")
    by_code = exchange_of_code(security.zfill(6))
    if account_market is None or by_code == account_market:
        return by_code and named(security, by_code)
    if by_code == "BJ" and account_market == "SZ":  # Beijing trades on Shenzhen's accounts
        return named(security, by_code)
    if by_code is None or (len(security) == 6 and _SHARED_WITH_BONDS.match(security)):
        return named(security, account_market)
    return None
