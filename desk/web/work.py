"""What the lanes work out for a reader. Each takes a desk and a position, and knows no role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import polars as pl

from desk import second_person
from desk.audit import differences, history, replaying, tracing
from desk.audit.asking import ask
from desk.audit.evidence import write_pack
from desk.audit.restating import closed_days
from desk.audit.steps import steps
from desk.audit.verifying import verify_log
from desk.decisions import break_file, changes
from desk.desk import Desk
from desk.evening import evening
from desk.output.cells import Language
from desk.output.evening_text import fund_table
from desk.output.notices import NOTICES, as_html
from desk.output.workbook import evening_workbook
from desk.people.vault import Vault
from desk.reporting import Answer, Question
from projections.defaults.timeline import timeline
from projections.findings import Finding
from projections.funding.verdict import of_funds
from projections.gaps import gap_warnings
from projections.reconciliation.life import EXCUSED
from projections.report import report_named
from settlement.domain.calendar import Calendar
from settlement.domain.clock import in_shanghai
from settlement.domain.decisions.seals import Seals
from settlement.domain.errors import NotFound
from settlement.domain.tables.books import BANK_LINES, MANAGER_BALANCES, MANAGER_TRADES
from settlement.domain.tables.csdc import CLEARING, HOLDINGS

Funds = tuple[str, ...] | None

LARGEST_SHOWN = 5
_OF_AN_EVENING = (CLEARING, HOLDINGS, MANAGER_TRADES, MANAGER_BALANCES, BANK_LINES)


@dataclass(frozen=True)
class Overview:
    funds: pl.DataFrame
    """`fund`, `name`, `manager` and `category`, by the latest terms."""
    of_manager: Mapping[str, tuple[str, ...]]
    """By today's terms, so that a change of manager takes effect on its day."""
    trading: Calendar
    first_day: date
    latest: date
    """The last trading day for which any of an evening's files has come."""
    closed: Mapping[date, int]
    """Each closed day, with the position of its last seal."""
    recorded_at: datetime | None
    needs_second_person: bool
    changes_waiting: int


def overview(desk: Desk, position: int, today: date) -> Overview:
    """`today` is given, and so in the answer's key: terms take effect with no new commit."""
    books = desk.books(position)
    standing, spoken = books.standing, desk.store.facts(position).outline.days
    days = [day for table in _OF_AN_EVENING for day in spoken.get(table.name, ()) if day <= today]
    latest = max(days, default=min(books.first_day, today))
    if standing.trading.knows(latest) and not standing.trading.is_open(latest):
        latest = standing.trading.shift(latest, -1)
    named = [fund.identity for fund in standing.on().funds.values()]
    of_manager: dict[str, tuple[str, ...]] = {}
    for code, fund in standing.on(today).funds.items():
        if manager := fund.identity.manager:
            of_manager[manager] = (*of_manager.get(manager, ()), code)
    commits = desk.store.commits(position, position)
    return Overview(
        pl.DataFrame(
            [(each.code, each.name, each.manager, each.category) for each in named],
            dict.fromkeys(["fund", "name", "manager", "category"], pl.String),
            orient="row",
        ),
        of_manager,
        standing.trading,
        books.first_day,
        latest,
        {seal.decision.day: seal.position for seal in Seals.of(books.facts).made},
        in_shanghai(commits[0].recorded_at) if commits else None,
        second_person.is_required(standing),
        sum(not change.answers for change in changes.changes(books.facts)),
    )


@dataclass(frozen=True)
class Tonight:
    verdict: str
    fund_counts: Mapping[str, int]
    break_counts: Mapping[str, int]
    grid: pl.DataFrame
    awaited: pl.DataFrame
    """A row for each file, with the funds that wait for it."""
    funding: Sequence[Finding]
    shortfalls: pl.DataFrame
    largest: pl.DataFrame
    """The few causes with the most money at stake."""
    warnings: Sequence[str]


def tonight(desk: Desk, position: int, day: date, funds: Funds) -> Tonight:
    books = desk.books(position)
    found = evening(books, day, funds)
    causes = found.status.group_by("fund").agg(
        (pl.col("new") + pl.col("persisting")).sum().alias("open_breaks"),
        gross=pl.when(pl.col("gross").count() > 0).then(pl.col("gross").sum()),
    )
    return Tonight(
        found.verdict,
        found.fund_counts,
        found.break_counts,
        fund_table(found).join(causes, on="fund", how="left", maintain_order="left"),
        found.missing.group_by("file", "file_zh", "due").agg("fund").sort("due", "file"),
        of_funds(found.rows("funding")),
        found.shortfalls,
        found.breaks.filter(pl.col("caused_by").is_null())
        .top_k(LARGEST_SHOWN, by=[~pl.col("state").is_in(EXCUSED), pl.col("amount").abs(), "id"])
        .sort(pl.col("amount").abs(), "id", descending=True, nulls_last=True),
        found.warnings,
    )


def report(desk: Desk, position: int, name: str, question: Question, close: str | None) -> Answer:
    return ask(desk, report_named(name), question, close or position or None)


def gaps(desk: Desk, position: int, day: date, funds: tuple[str, ...] | None) -> list[str]:
    return list(gap_warnings(desk.books(position).day(day), funds))


def files(desk: Desk, position: int, first: date | None, last: date | None) -> pl.DataFrame:
    return history.stored_files(desk.store, position, first, last).reverse()


def file_rows(desk: Desk, position: int, at: int) -> dict[str, pl.DataFrame]:
    return desk.store.stored_rows(at)


def logged(desk: Desk, position: int, wanted: history.Filter, most: int) -> pl.DataFrame:
    return history.logged(desk.store, wanted, position, most).reverse()


def handled_breaks(desk: Desk, position: int) -> frozenset[str]:
    """Most breaks have no history, and their pages then need no work."""
    return break_file.with_history(desk.store.facts(position))


def break_history(desk: Desk, position: int, break_id: str) -> pl.DataFrame:
    return break_file.history(desk.books(position), break_id)


def default_timeline(desk: Desk, position: int, default_id: str, day: date) -> pl.DataFrame:
    return timeline(desk.books(position).day(day), default_id)


def attachment(desk: Desk, position: int, break_id: str, name: str) -> bytes:
    return break_file.attachment(desk.books(position), break_id, name)


def preview(desk: Desk, position: int, change_id: str) -> str:
    with Vault(desk) as vault:
        try:
            return changes.preview(
                desk, vault, changes.named(desk.store.facts(position), change_id)
            )
        except NotFound as gone:
            return str(gone)


def trace(
    desk: Desk, position: int, what: str, day: date, fund: str | None, since: date | None
) -> pl.DataFrame:
    rows = tracing.trace(desk, desk.books(position), what, day, fund, since)
    return rows.select(list(tracing.LABELS))


def days(desk: Desk, position: int, first: date, last: date) -> pl.DataFrame:
    return closed_days(desk.books(position), first, last).reverse()


def day_steps(desk: Desk, position: int, day: date, funds: Funds) -> pl.DataFrame:
    return steps(desk, day, position, funds)


def diff(desk: Desk, position: int, name: str, question: Question, before: int) -> pl.DataFrame:
    return differences.diff(desk, report_named(name), question, before, position)


def replay(desk: Desk, day: date) -> list[replaying.Replayed]:
    return replaying.replay(desk, Question(day))


@dataclass(frozen=True)
class Chain:
    head: str
    commits: int
    events: int
    files: int
    seals: int
    findings: Sequence[str]


def chain(desk: Desk, expected: str | None) -> Chain:
    found, seals = verify_log(desk, expected)
    findings = [str(each) for each in found.findings]
    return Chain(str(found.head), found.commits, found.events, found.files, seals, findings)


def evidence(desk: Desk, first: date, last: date, target: Path) -> None:
    with target.open("wb") as pack:
        write_pack(desk, first, last, pack)


def workbook(desk: Desk, position: int, day: date, language: Language) -> bytes:
    return evening_workbook(evening(desk.books(position), day), language)


def notice(desk: Desk, position: int, kind: str, subject: str, day: date) -> str:
    return as_html(NOTICES[kind](desk.books(position).day(day), subject), position)
