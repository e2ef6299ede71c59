"""A generated week, run evening by evening as a desk would run it."""

import io
import os
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from itertools import count
from pathlib import Path
from typing import Final

import polars as pl

from desk.audit.closing import close_day
from desk.desk import Desk
from desk.generator.business import EVERYTHING
from desk.generator.market import Market
from desk.generator.plan import Plan
from desk.generator.truth import Truth
from desk.ingest import Request, ingest
from desk.intake.files import find_files, terms_first
from desk.people import passwords
from desk.people.directory import Directory
from desk.people.roles import ROLES
from desk.people.vault import Vault
from projections.books import Books
from projections.instructions.handling import handling
from projections.instructions.status import statuses
from projections.reconciliation.verdict import verdict_of
from projections.report import report_named
from settlement.domain.errors import Refused
from settlement.domain.events import Actor, Decision
from settlement.domain.instruction import TO_PAY

USUAL_FOLDER: Final = "settle-demo"
PLAN: Final = Plan(funds=5, days=5, rows=300, seed=1, business=EVERYTHING)
MAKER, CHECKER = "demo-maker", "demo-checker"

# By the day's number. Tuesday's mistake is put right on Wednesday, after Tuesday was closed.
FAULTS: Final[Mapping[int, Mapping[str, int]]] = {
    1: {"missed": 1},
    3: {"bank_charge": 1},
    4: {"transposed_digits": 1, "duplicated": 1},
}
CORRECTED: Final = 1

Run = Callable[[Sequence[str]], int]
"""Runs `settle` with these arguments, and gives its exit status."""


def new_folder(given: Path | None) -> Path:
    """The folder given, if it is new or empty. Otherwise a new one, so that nothing is lost."""
    try:
        if given is not None and not (given.exists() and any(given.iterdir())):
            given.mkdir(parents=True, exist_ok=True)
            return given
        names = (USUAL_FOLDER + (f"-{n}" if n > 1 else "") for n in count(1))
        folder = next(p for name in names if not os.path.lexists(p := (given or Path()) / name))
        folder.mkdir()
    except OSError as error:
        where = given or "this folder"
        raise Refused(f"Cannot write in {where}: {error.strerror}. Name another folder.") from error
    return folder


@dataclass(frozen=True)
class Evening:
    truth: Truth
    heading: str
    lines: Sequence[str]


class Demo:
    def __init__(self, folder: Path, run: Run) -> None:
        self.folder, self._run = folder, run
        self.store = str(folder / "settle.db")
        self._late = folder / "late"
        market = Market(PLAN, folder / "files")
        self.opening, self.funds = market.opening, market.world.funds.height
        self.days: list[Truth] = []
        for number in range(PLAN.days):
            self.days.append(market.next_day(FAULTS.get(number)))
            if number == CORRECTED:
                market.correct(self._late)

    def evenings(self) -> Iterator[Evening]:
        """The first two are closed, and the others left for the reader to close."""
        with Desk.open(self.store, MAKER, create=True) as desk:
            _store(desk, self.opening)
            for number, truth in enumerate(self.days):
                files, rows = _store(desk, truth.folder)
                lines = list(self._correct(desk)) if number == CORRECTED + 1 else []
                _execute_instructions(replace(desk, actor=Actor(name=CHECKER)), truth.date)
                for decision in truth.decisions:
                    if decision.command[0] != "instruction":
                        self._quietly(*decision.command)
                verdict, findings = _account(desk, truth)
                if number <= CORRECTED:
                    reason = "The breaks are being followed up" if verdict != "agreed" else None
                    close_day(desk, truth.date, reason)
                    verdict += "; closed"
                heading = f"{truth.date:%a %Y-%m-%d}  {files} files, {rows:,} rows: {verdict}"
                yield Evening(truth, heading, [*lines, *findings])

    def to_try(self) -> list[tuple[str, list[str]]]:
        """What each command shows, and its arguments."""
        _, tuesday, wednesday, _, friday = self.days
        on_friday, on_tuesday = f"--date {friday.date}", f"--date {tuesday.date}"
        in_store = {
            "What each fund owes or is owed": f"report obligations {on_friday}",
            "Whether each can pay on Monday": f"report funding {on_friday}",
            "The two defaults": f"report defaults {on_friday}",
            "Each fund's NAV beside its manager's": f"nav {on_friday}",
            "Each fund against its investment limits": f"report limits {on_friday}",
            "Tuesday's breaks as they were sealed": f"report breaks {on_tuesday} --as-of close",
            "Tuesday rebuilt from the log, against its seal": f"replay {on_tuesday}",
            "Close Wednesday": f"close --date {wednesday.date}",
            "Check the whole log": "verify",
        }
        workbook = ["--out", str(self.folder / "evening.xlsx"), "--store", self.store]
        return [
            *((what, [*words.split(), "--store", self.store]) for what, words in in_store.items()),
            ("The evening as a workbook", ["reconcile", *on_friday.split(), *workbook]),
            ("What is in a CSDC file", ["inspect", str(next(friday.folder.glob("jsmx02*")))]),
        ]

    def _correct(self, desk: Desk) -> Iterator[str]:
        _store(desk, self._late, Request(mode="replace", reason="The manager sent them again"))
        day = self.days[CORRECTED].date
        yield f"The manager sends {day:%A}'s files again. {day:%A} is restated; its seal stands."

    def _quietly(self, *arguments: str) -> None:
        said = io.StringIO()
        with redirect_stdout(said), redirect_stderr(said):
            status = self._run([*arguments, "--store", self.store, "--user", CHECKER])
        if status:
            raise Refused(f"The demo stopped at `{' '.join(arguments)}`. {said.getvalue()}")


def invite(store: str) -> tuple[list[str], str]:
    """A user of each role, named for it. Returns the names, and the random password they share."""
    password = passwords.one_time()
    with Desk.open(store, MAKER) as desk, Vault(desk) as vault:
        first_fund = next(iter(desk.books().standing.on().funds.values()))
        for role in ROLES:
            manager = first_fund.identity.manager if role == "manager" else None
            Directory(desk, vault).add(role, role, manager, password)
    return list(ROLES), password


def as_typed(arguments: Sequence[str]) -> str:
    """With the program as this user calls it, which scripts/settle passes on."""
    return shlex.join([os.environ.get("SETTLE_COMMAND") or "settle", *arguments])


def _store(desk: Desk, folder: Path, request: Request | None = None) -> tuple[int, int]:
    outcomes = list(ingest(desk, terms_first(find_files([folder])), request or Request()))
    for each in outcomes:
        if each.outcome == "refused":
            raise Refused(" ".join(each.notes))
    return len(outcomes), sum(each.rows or 0 for each in outcomes)


def _execute_instructions(checker: Desk, day: date) -> None:
    """The morning's, in one commit. One command for each would double the demo's time."""
    at = datetime.combine(day, time(11, 30))

    def decide(books: Books) -> list[Decision]:
        waiting = (each for each in statuses(books.day(day, at.time())) if each.status in TO_PAY)
        return [
            handling(books, *each.instruction.key, at).execute(checker.actor, [Actor(name=MAKER)])
            for each in waiting
        ]

    checker.decide(decide)


def _account(desk: Desk, truth: Truth) -> tuple[str, list[str]]:
    """The verdict, and what a person would be told. All of it is read from the books."""
    day = desk.books().day(truth.date)

    def rows(report: str) -> pl.DataFrame:
        return report_named(report).rows(day)

    verdict = verdict_of(rows("status"))
    causes = rows("breaks").filter(pl.col("caused_by").is_null(), first_seen=truth.date)
    lines = [
        f"{each['fund']} has a new break: {each['key']}, {each['diagnosis'].replace('_', ' ')}."
        for each in causes.iter_rows(named=True)
    ]
    lines += [
        f"{each['fund']} is {each['shortfall']:,} short, to be paid by {each['deadline']:%a %H:%M}."
        for each in rows("funding").filter(pl.col("shortfall") > 0).iter_rows(named=True)
    ]
    before = report_named("defaults").rows(desk.books().day(day.trading.shift(day.date, -1)))
    changed = rows("defaults").join(before, on=["fund", "state"], how="anti")
    lines += [_DEFAULT[each["state"]].format(**each) for each in changed.iter_rows(named=True)]
    return verdict, lines


_DEFAULT: Final = {
    "open": "{fund} defaults on {principal:,}. The custodian advances it.",
    "cured": "{fund} is topped up and cured, with a penalty of {penalty:,}.",
    "disposal": "{fund} has not paid in time. Its collateral may now be sold.",
    "closed": "{fund}'s collateral is sold. That repays the advance, and the surplus returns.",
}
