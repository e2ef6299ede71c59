"""The files that each fund's evening needs, and whether they have come."""

from collections.abc import Iterator
from typing import Final

import polars as pl

from projections.day import Day
from projections.projection import derived
from settlement.domain.frames import Columns, frame
from settlement.domain.fund import Fund
from settlement.domain.tables.books import BANK_LINES, MANAGER_BALANCES, MANAGER_TRADES

EXPECTED: Final[Columns] = {
    "fund": pl.String,
    # `opening`, `clearing`, `holdings`, `manager_trades`, `manager_balances` or `bank`
    "role": pl.String,
    "market": pl.String,
    "file": pl.String,
    "came": pl.Boolean,
}

_CSDC_FILES: Final = {
    "SH": {"clearing": "jsmx02", "holdings": "zqye"},
    "SZ": {"clearing": "sjsmx1", "holdings": "sjsdz"},
    "BJ": {"clearing": "bjsmx", "holdings": "bjsdz"},
    "HK-SH": {"clearing": "hk_jsmx", "holdings": "hk_zqye"},
    "HK-SZ": {"clearing": "szhk_sjsmx", "holdings": "szhk_sjsdz"},
}


def live_funds(day: Day) -> list[Fund]:
    """Those past their opening date that have not ended."""
    return [
        fund
        for code, fund in day.funds.items()
        if day.standing.opened.get(code) != day.date
        and (fund.identity.ended or day.date) >= day.date
    ]


@derived
def expected(day: Day) -> pl.DataFrame:
    """A row for each fund and file. Nothing is expected on a day when the exchanges are shut."""
    sources = set(day.received.select("table", "source").rows())
    kinds = {source.partition("/")[0] for _, source in sources if "/" in source}
    funds = live_funds(day) if day.is_trading else []
    rows = ((fund.code, *file) for fund in funds for file in _files(day, fund, sources, kinds))
    return frame((dict(zip(EXPECTED, row, strict=True)) for row in rows), EXPECTED)


def missing(day: Day, *roles: str) -> pl.DataFrame:
    """The expected files of these roles that have not come."""
    return expected(day).filter(~pl.col("came"), pl.col("role").is_in(roles))


def _files(
    day: Day, fund: Fund, sources: set[tuple[str, str]], kinds: set[str]
) -> Iterator[tuple[str, str | None, str, bool]]:
    yield "opening", None, "opening balances", fund.code in day.standing.opened
    for market, accounts in fund.identity.securities_accounts.items():
        if not accounts or (market.startswith("HK") and not day.standing.connect.is_open(day.date)):
            continue
        for role, kind in _CSDC_FILES.get(market, {}).items():
            yield role, market, kind, any(came.startswith(kind) for came in kinds)
    yield "manager_trades", None, "manager's trades", (MANAGER_TRADES.name, fund.code) in sources
    yield (
        "manager_balances",
        None,
        "manager's balances",
        (MANAGER_BALANCES.name, fund.code) in sources,
    )
    yield "bank", None, "bank statement", (BANK_LINES.name, fund.identity.bank_account) in sources
