"""CSDC sends each of a custodian's participant numbers its own files. Whose is an account in?"""

from collections import Counter, defaultdict
from datetime import date
from typing import Final

import polars as pl

from projections.clearing.owners import owners
from projections.clearing.rows import totals_as_filed
from projections.day import Day
from projections.projection import carried, couples_funds
from settlement.domain.clock import ONE_DAY
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.fund import Fund
from settlement.domain.tables.csdc import HOLDINGS
from settlement.domain.terms.reconciliation import Arrival

CSDC_FILES: Final = {
    "SH": {"clearing": "jsmx02", "holdings": "zqye"},
    "SZ": {"clearing": "sjsmx1", "holdings": "sjsdz"},
    "BJ": {"clearing": "bjsmx", "holdings": "bjsdz"},
    "HK-SH": {"clearing": "hk_jsmx", "holdings": "hk_zqye"},
    "HK-SZ": {"clearing": "szhk_sjsmx1", "holdings": "szhk_sjsdz"},
}
"""What every evening needs from each market."""

SENDER: Final[Columns] = {
    **dict.fromkeys(["market", "account", "kind", "participant"], pl.String),
    "seen": pl.Date,
    "files": pl.Int64,  # how many files that source was made of
}

_MAIN: Final = [kind for files in CSDC_FILES.values() for kind in files.values()]
_HOLDINGS: Final = {files["holdings"] for files in CSDC_FILES.values()}


@carried("senders", empty(SENDER), by_fund=True)
def senders(day: Day) -> pl.DataFrame:
    """For each account and main kind of file, the participant whose file last had its rows.

    In no particular order.
    """
    listed = [
        rows.lazy().select("source", "market", "account").unique().collect()
        for rows in (totals_as_filed(day), day.rows(HOLDINGS, "source", "market", "account"))
        if not rows.is_empty()
    ]
    if not listed:
        return senders.before(day)
    files = day.received.group_by("source").agg(files=pl.len())
    parts = pl.col("source").str.splitn("/", 2).struct
    today = (
        pl.concat(listed)
        .join(files, on="source")
        .with_columns(kind=parts[0], participant=parts[1], seen=pl.lit(day.date))
        .filter(pl.col("kind").is_in(_MAIN), pl.col("account").is_not_null())
    )
    earlier = senders.before(day).join(today, on=["market", "account", "kind"], how="anti")
    return stack([earlier, today], SENDER).sort(list(SENDER))


@carried("sources_heard", list[str]())
def sources_heard(day: Day) -> list[str]:
    """Each main kind of file with each participant that it has ever come for: `jsmx02/JS001`."""
    today = (source for source in day.received["source"] if source.partition("/")[0] in _MAIN)
    return sorted({*sources_heard.before(day), *today})


@couples_funds
def _an_account_changes_hands(day: Day) -> bool:
    """Its new fund inherits what was seen of it."""
    yesterday = day.date - ONE_DAY
    if day.standing.on(yesterday) is day.terms:
        return False
    return not {*owners(day.books.day(yesterday)).rows()} <= {*owners(day).rows()}


class Arrivals:
    """Who has spoken for a day."""

    def __init__(self, day: Day) -> None:
        self._day = day
        self._sources = {day.date: set(day.received.select("table", "source").rows())}
        self._files: dict[str, Counter[str]] = defaultdict(Counter)
        for source in day.received["source"]:
            kind, slash, participant = source.partition("/")
            if slash:
                self._files[kind][participant] += 1
        self._accounts: dict[tuple[str, str], list[tuple[str, str, date, int]]] = defaultdict(list)
        self._ever = set(sources_heard(day))
        for market, account, kind, participant, seen, files in senders(day).iter_rows():
            self._accounts[market, account].append((kind, participant, seen, files))

    def on(self, day: date) -> set[tuple[str, str]]:
        """Each table and source."""
        if day not in self._sources:
            received = self._day.books.facts.received(day, day)
            self._sources[day] = set(received.select("table", "source").rows())
        return self._sources[day]

    def absent(self, fund: Fund, market: str, kind: str) -> str | None:
        """The name of the fund's file of this kind, if it has not come."""
        # The terms name Shenzhen's summaries without a batch, and mean the main one.
        came = self._files.get(kind) or self._files.get(f"{kind}1")
        if not came:
            return kind
        if kind not in _MAIN:
            return None
        for number in self._participants(fund, market, kind):
            # A file with no rows may not say whose it is.
            if number not in came and "" not in came:
                return f"{kind} ({number})"
        # Shenzhen's holdings name no participant, so only their count shows that one is lacking.
        for own, number, seen, files in self._history(fund, market):
            lacking = own == kind and not number and seen < self._day.date and came.total() < files
            if lacking and kind in _HOLDINGS:
                return f"{kind} ({came.total()} of {files} came)"
        return None

    def _participants(self, fund: Fund, market: str, kind: str) -> list[str]:
        stated = {
            m: number for m, number in fund.terms(Arrival).participants.items() if m == market
        }
        if stated:
            return [number.upper() for number in stated.values()]
        history = self._history(fund, market)
        numbers = {number for own, number, *_ in history if own == kind}
        # An account that has never traded clears under the number that holds it.
        numbers = numbers or {
            number for _, number, *_ in history if f"{kind}/{number}" in self._ever
        }
        return sorted(numbers - {""})

    def _history(self, fund: Fund, market: str) -> list[tuple[str, str, date, int]]:
        return [
            seen
            for own, accounts in fund.identity.securities_accounts.items()
            if own == market
            for account in accounts
            for seen in self._accounts.get((market, account), ())
        ]
