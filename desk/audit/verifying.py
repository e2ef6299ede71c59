"""Checking the log: its chain, each file's digest, the seals, and the chain of their openings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import polars as pl

from desk.audit import sealing
from desk.audit.spreading import IN_THIS_PROCESS, Workers, spread
from desk.desk import Desk
from projections.books import Books
from projections.canonical import digest_of_rows
from settlement.domain.decisions.seals import Seal, Seals
from settlement.domain.errors import NotFound, Refused
from settlement.domain.facts import Facts
from settlement.store.store import Store
from settlement.store.verify import Finding, Problem, Verification, check_commits, verify


def verify_log(
    desk: Desk,
    expected: str | None = None,
    workers: Workers = IN_THIS_PROCESS,
    first: date | None = None,
    last: date | None = None,
) -> tuple[Verification, int]:
    """With the number of seals checked: none, where the log beneath them is not sound.

    The chains are always followed whole. Only the files and seals of the days given are read.
    """
    since, until = first or date.min, last or date.max
    work = partial(check_commits, first=since, last=until)
    checked = verify(
        desk.store, expected=expected, links=lambda at: spread(desk, work, at, workers)
    )
    if any(finding.problem not in ("guard", "head") for finding in checked.findings):
        return checked, 0
    seals = Seals.of(desk.store.facts(checked.head.position)).made
    positions = [seal.position for seal in seals if since <= seal.decision.day <= until]
    if (first or last) and checked.ok and not (positions or checked.files):
        raise NotFound("Nothing is stored for those days: no file and no seal. Check the dates.")
    findings = [*_unchained(seals), *spread(desk, _check_seals, positions, workers)]
    return replace(checked, findings=(*checked.findings, *findings)), len(positions)


def _unchained(seals: Sequence[Seal]) -> Iterator[Finding]:
    previous = None
    for seal in seals:
        if seal.decision.previous != previous:
            yield _about("chain", seal, "does not follow from the seal before it")
        previous = seal.decision.digest


def _check_seals(store: Store, positions: Sequence[int]) -> Iterator[Finding]:
    seals = Seals.of(store.facts())
    made = {seal.position: seal for seal in seals.made}
    for seal in (made[position] for position in positions):
        yield from _changed(store.facts(), seal)
        yield from _opened_otherwise(store, seal, seals)


def _changed(facts: Facts, seal: Seal) -> Iterator[Finding]:
    try:
        reports = sealing.sealed_reports(facts, seal)
        closing = sealing.digest_of_state(sealing.sealed_state(facts, seal))
    except (Refused, pl.exceptions.PolarsError):
        yield _about("changed", seal, "has contents that cannot be read")
        return
    digests = {name: digest_of_rows(rows) for name, rows in reports.items()}
    for name in sorted(digests.keys() | seal.decision.reports.keys()):
        if digests.get(name) != seal.decision.reports.get(name):
            yield _about("changed", seal, f"does not have the report {name} that it sealed")
    if closing != seal.decision.closing:
        yield _about("changed", seal, "does not have the closing state that it sealed")


def _opened_otherwise(store: Store, seal: Seal, seals: Seals) -> Iterator[Finding]:
    """A day opens as the one before closed, unless a correction or a new engine came between.

    What a restated day should have opened with takes working out, which is a replay's job.
    """
    closed = seal.decision
    earlier = [e.decision for e in seals.made if e.position <= closed.seen]
    before = max((each.day for each in earlier if each.day < closed.day), default=None)
    if any(
        (each.day, each.engine) == (before, closed.engine)
        and each.closing != closed.opening
        and sealing.inputs_of(Books(store.facts(closed.seen)), each.day) == each.inputs
        for each in earlier
    ):
        what = f"does not open as {before} closed, though nothing was corrected between"
        yield _about("chain", seal, f"{what}. `settle replay` shows which is wrong")


def _about(problem: Problem, seal: Seal, what: str) -> Finding:
    detail = f"Position {seal.position}: the seal of {seal.decision.day} {what}."
    return Finding(problem, detail, seal.position, topic=seal.decision.TOPIC)
