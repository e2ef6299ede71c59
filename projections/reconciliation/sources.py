"""Which of the three records can be trusted to be whole today. What cannot is unknown, not zero."""

from dataclasses import dataclass
from typing import Final

from projections.day import Day
from projections.expected import live_funds, usual_files
from projections.projection import derived
from projections.senders import CSDC_FILES
from settlement.domain.tables.books import MANAGER_BALANCES, MANAGER_TRADES

LISTED: Final = ("SH", "SZ", "BJ", "HK")
"""A security's venue is its suffix. CSDC keeps those of these four."""


@dataclass(frozen=True)
class Sources:
    live: frozenset[str]
    opened: frozenset[str]
    trade_lists: frozenset[str]
    manager_balances: frozenset[str]
    # Each of the rest is a set of funds with a venue.
    no_trades: frozenset[tuple[str, str]]
    """The main clearing batch has not come."""
    no_book: frozenset[tuple[str, str]]
    """That, or another file that books, has not come."""
    holdings: frozenset[tuple[str, str]]
    """CSDC's holdings have come."""
    accounts: frozenset[tuple[str, str]]
    """The terms list an account."""


@derived
def sources(day: Day) -> Sources:
    funds = live_funds(day)
    live = frozenset(fund.code for fund in funds)
    came: dict[str, set[str]] = {MANAGER_TRADES.name: set(), MANAGER_BALANCES.name: set()}
    kinds = set()
    for table, source in day.received.select("table", "source").iter_rows():
        if table in came:
            came[table].add(source)
        elif "/" in source:
            kinds.add(source.partition("/")[0])
    absent: dict[str, set[tuple[str, str]]] = {"main": set(), "clearing": set(), "holdings": set()}
    accounts = {
        (fund.code, market[:2])
        for fund in funds
        for market, listed in fund.identity.securities_accounts.items()
        if listed
    }
    for file in usual_files(day):
        if file.market and not file.came and file.role in absent:
            absent[file.role].add((file.fund, file.market[:2]))
            if file.file.startswith(CSDC_FILES[file.market]["clearing"]):
                absent["main"].add((file.fund, file.market[:2]))
    spoke = {market[:2] for market, files in CSDC_FILES.items() if files["holdings"] in kinds}
    return Sources(
        live=live,
        opened=live.intersection(day.standing.opened),
        trade_lists=live & came[MANAGER_TRADES.name],
        manager_balances=live & came[MANAGER_BALANCES.name],
        no_trades=frozenset(absent["main"]),
        no_book=frozenset(absent["clearing"]),
        holdings=frozenset(
            {(fund, venue) for fund in live for venue in spoke} - absent["holdings"]
        ),
        accounts=frozenset(accounts),
    )
