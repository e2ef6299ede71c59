"""Setting funds up from their valuation tables, or from CSDC's holdings and a bank statement."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from desk.intake.files import Found
from settlement.domain.errors import BadFile, NotFound, Refused, UnknownFile
from settlement.domain.frames import Columns, stack
from settlement.domain.standing import Standing
from settlement.domain.tables.books import BANK_LINES
from settlement.domain.tables.csdc import HOLDINGS
from settlement.domain.tables.standing import TERMS
from settlement.domain.terms_file import Entry
from settlement.feeds.opening import OPENING_TABLE, Opening, from_statements, from_valuation
from settlement.feeds.registry import Incoming, Part, recognise
from settlement.feeds.valuation.feed import VALUATION, Valuation, read_valuation

_FROM_STATEMENTS = (
    "Statements give the bank balance and holdings alone. Add reserves, margins, interbank "
    "holdings and shares, and list what was unsettled in `settle template opening-items`."
)


@dataclass
class _Evidence:
    standing: Standing
    tables: list[tuple[str, Valuation]] = field(default_factory=list)
    holdings: list[pl.DataFrame] = field(default_factory=list)
    bank: list[pl.DataFrame] = field(default_factory=list)

    def take(self, part: Part) -> None:
        if part.table is TERMS:
            self.standing = self.standing.with_entries(Entry(**r) for r in part.rows.to_dicts())
        elif part.table is HOLDINGS:
            self.holdings.append(part.rows)
        elif part.table is BANK_LINES:
            self.bank.append(part.rows)


def draw_opening(
    found: Iterable[Found | BadFile], standing: Standing, fund: str | None, day: date | None
) -> Opening:
    """The plain opening table, for a person to check and then ingest. Nothing is stored."""
    evidence = _gather(found, standing, fund, day)
    day = day or _the_day(evidence)
    openings = dict(_from_valuations(evidence, fund, day))
    notes = [f"{code}: {note}" for code, each in openings.items() for note in each.notes]
    if not openings:
        openings, notes = dict(_from_statements(evidence, fund, day)), [_FROM_STATEMENTS]
    return Opening(stack((openings[code].rows for code in sorted(openings)), OPENING_TABLE), notes)


def _gather(
    found: Iterable[Found | BadFile], standing: Standing, fund: str | None, day: date | None
) -> _Evidence:
    evidence = _Evidence(standing)
    for each in found:
        if isinstance(each, BadFile):
            raise each
        with suppress(*([] if each.named else [UnknownFile])):
            # The options pick from the files, and are hints only to one that needs them.
            file = Incoming(each.path, each.read(), standing=evidence.standing)
            feed = recognise(file)
            parts = feed.read(file).parts
            if any(p.rows["source"].has_nulls() or p.rows["day"].has_nulls() for p in parts):
                file = Incoming(file.path, file.content, fund, day, evidence.standing)
                parts = feed.read(file).parts
            if feed is VALUATION:
                evidence.tables.append((file.path, file.view(read_valuation)))
            for part in parts:
                evidence.take(part)
    return evidence


def _the_day(evidence: _Evidence) -> date:
    days = {table.day for _, table in evidence.tables}
    days = days or {day for rows in evidence.holdings for day in rows["day"].unique()}
    if not days:
        raise Refused("There is no valuation table in these files, nor CSDC's holdings.")
    if len(days) > 1 or (day := days.pop()) is None:
        raise Refused("These files are not all of one stated day. Give --date.")
    return day


def _from_valuations(
    evidence: _Evidence, fund: str | None, day: date
) -> Iterator[tuple[str, Opening]]:
    seen: dict[str, str] = {}
    for path, table in evidence.tables:
        if table.fund is None:
            raise BadFile(path, "does not say which fund it is for", advice="Give --fund.")
        if table.day == day and fund in (None, table.fund):
            if (other := seen.setdefault(table.fund, path)) != path:
                raise Refused(f"{other} and {path} are both {table.fund}'s. Give one of them.")
            yield table.fund, from_valuation(table, table.fund, day)


def _from_statements(
    evidence: _Evidence, fund: str | None, day: date
) -> Iterator[tuple[str, Opening]]:
    if not evidence.holdings and not evidence.bank:
        raise Refused(
            f"There is no valuation table of {fund or 'any fund'} for {day} in these files, "
            "nor CSDC's holdings and a bank statement."
        )
    funds = evidence.standing.on().funds
    if not funds or (fund and fund not in funds):
        raise NotFound(
            f"No terms name {fund or 'a fund'}. Ingest them, or give the terms file too."
        )
    holdings = _once(evidence.holdings, day, HOLDINGS.schema)
    bank = _once(evidence.bank, day, BANK_LINES.schema)
    markets = set(holdings["market"].unique())
    for code in [fund] if fund else funds:
        yield code, from_statements(funds[code], day, holdings, markets, bank)


def _once(files: list[pl.DataFrame], day: date, schema: Columns) -> pl.DataFrame:
    """The day's rows. A source that came twice counts once, and must say the same both times."""
    sources: dict[object, pl.DataFrame] = {}
    for rows in files:
        for (source,), own in rows.filter(day=day).partition_by("source", as_dict=True).items():
            if not sources.setdefault(source, own).drop("row").equals(own.drop("row")):
                raise Refused(f"Two files differ for {source} on {day}. Give one of them.")
    return stack(sources.values(), schema)
