"""The files that each fund's evening needs, and whether they have come."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import Final, Literal, NamedTuple

import polars as pl

from projections.day import Day
from projections.projection import derived
from projections.senders import CSDC_FILES, Arrivals
from settlement.domain.frames import Columns
from settlement.domain.fund import Fund
from settlement.domain.tables.books import BANK_LINES, MANAGER_BALANCES, MANAGER_TRADES
from settlement.domain.terms.reconciliation import FURTHER_FILES, Arrival, CustodianArrival, Sender

Area = Literal["trades", "securities", "cash"]
AREAS: Final[tuple[Area, ...]] = ("trades", "securities", "cash")


class Expected(NamedTuple):
    fund: str
    role: str
    """`opening`, `clearing`, `holdings`, `manager_trades`, `manager_balances`, `bank` and so on."""
    market: str | None
    file: str
    came: bool
    areas: tuple[Area, ...]
    """Those that are incomplete without it."""
    due: date | None = None
    """A later day, where its sender is allowed a lag and is keeping to it."""
    file_zh: str | None = None


EXPECTED: Final[Columns] = {
    **dict.fromkeys(["fund", "role", "market", "file"], pl.String),
    "came": pl.Boolean,
    "due": pl.Date,
    "file_zh": pl.String,
}

Source = Callable[[Day], Iterable[Expected]]

_SOURCES: dict[str, Source] = {}
_AREAS_OF: Final[dict[str, tuple[Area, ...]]] = {
    "clearing": AREAS,
    "holdings": ("securities",),
    "summary": ("trades",),
    "csdc_cash": ("cash",),
    "pledges": ("securities",),
    "opening": ("securities", "cash"),
    "manager_trades": ("trades",),
    "manager_balances": ("securities", "cash"),
    "bank": ("cash",),
}
_OWN_FILES: Final[tuple[tuple[Sender, str, str, str], ...]] = (
    ("manager_trades", MANAGER_TRADES.name, "manager's trades", MANAGER_TRADES.label),
    ("manager_balances", MANAGER_BALANCES.name, "manager's balances", MANAGER_BALANCES.label),
    ("bank", BANK_LINES.name, "bank statement", BANK_LINES.label),
)


def expects(source: Source) -> Source:
    """Register a function that lists further files which a trading day needs, come or not."""
    _SOURCES[f"{source.__module__}.{source.__name__}"] = source
    return source


def live_funds(day: Day) -> list[Fund]:
    """Those past their opening date that have not ended."""
    return [
        fund
        for code, fund in day.funds.items()
        if day.standing.opened.get(code) != day.date and fund.is_live(day.date)
    ]


@derived
def expected_files(day: Day) -> list[Expected]:
    """Nothing is expected on a day when the exchanges are shut."""
    if not day.is_trading:
        return []
    further = (file for _, source in sorted(_SOURCES.items()) for file in source(day))
    return [*usual_files(day), *further]


@derived
def expected(day: Day) -> pl.DataFrame:
    """A row for each fund and file."""
    files = expected_files(day)
    return pl.DataFrame({name: [getattr(f, name) for f in files] for name in EXPECTED}, EXPECTED)


def missing(day: Day, *roles: str) -> pl.DataFrame:
    """The expected files of these roles that have not come."""
    return expected(day).filter(~pl.col("came"), pl.col("role").is_in(roles))


@derived
def usual_files(day: Day) -> list[Expected]:
    """CSDC's, the manager's and the bank's."""
    if not day.is_trading:
        return []
    arrivals = Arrivals(day)
    return [
        file
        for fund in live_funds(day)
        for files in (_from_csdc, _own)
        for file in files(day, fund, arrivals)
    ]


def _from_csdc(day: Day, fund: Fund, arrivals: Arrivals) -> Iterator[Expected]:
    further = {*day.terms.custodian.terms(CustodianArrival).expect, *fund.terms(Arrival).expect}
    for market, accounts in fund.identity.securities_accounts.items():
        if not accounts or (market.startswith("HK") and not day.standing.connect.is_open(day.date)):
            continue
        kinds = [*CSDC_FILES.get(market, {}).items()]
        kinds += [
            (FURTHER_FILES[k][1], k) for k in sorted(further) if FURTHER_FILES[k][0] == market
        ]
        for role, kind in kinds:
            absent = arrivals.absent(fund, market, kind)
            yield Expected(fund.code, role, market, absent or kind, not absent, _AREAS_OF[role])


def _own(day: Day, fund: Fund, arrivals: Arrivals) -> Iterator[Expected]:
    code, opened = fund.code, day.standing.opened.get(fund.code)
    areas = _AREAS_OF["opening"]
    yield Expected(code, "opening", None, "opening balances", bool(opened), areas, None, "期初余额")
    for role, table, file, label in _OWN_FILES:
        source = fund.identity.bank_account if role == "bank" else code
        came, due = (table, source) in arrivals.on(day.date), None
        if not came and (lag := fund.terms(Arrival).lags.get(role)):
            last_due = day.trading.shift(day.date, -lag)
            is_new = opened and last_due <= opened
            # A day without trades needs no list, so reconciliation follows those one by one.
            if role == "manager_trades" or is_new or (table, source) in arrivals.on(last_due):
                due = day.trading.shift(day.date, lag)
        yield Expected(code, role, None, file, came, _AREAS_OF[role], due, label)
