"""Checking the whole log: the chain, each file's digest, and the seals."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from desk.audit import sealing
from desk.audit.spreading import Workers, spread
from desk.desk import Desk
from projections.canonical import digest_of_rows
from settlement.domain.decisions.seals import Seal, Seals
from settlement.domain.errors import Refused
from settlement.store.store import Store
from settlement.store.verify import Finding, Verification, check_contents, verify


def verify_log(
    desk: Desk, expected: str | None = None, workers: Workers | None = None
) -> tuple[Verification, int]:
    """With the number of seals checked: none, where the log beneath them is not sound."""
    spreading = workers or Workers()
    checked = verify(
        desk.store,
        expected=expected,
        contents=lambda positions: spread(desk, check_contents, positions, spreading),
    )
    if any(finding.problem not in ("guard", "head") for finding in checked.findings):
        return checked, 0
    seals = Seals.of(desk.store.facts(checked.head.position)).made
    positions = [seal.position for seal in seals]
    findings = [*_unchained(seals), *spread(desk, _changed, positions, spreading)]
    return replace(checked, findings=(*checked.findings, *findings)), len(seals)


def _unchained(seals: Sequence[Seal]) -> Iterator[Finding]:
    previous = None
    for seal in seals:
        if seal.decision.previous != previous:
            yield _about(seal, "does not follow from the seal before it")
        previous = seal.decision.digest


def _changed(store: Store, positions: Sequence[int]) -> Iterator[Finding]:
    seals = {seal.position: seal for seal in Seals.of(store.facts()).made}
    for seal in (seals[position] for position in positions):
        try:
            reports = sealing.sealed_reports(store.facts(), seal)
            closing = sealing.digest_of_state(sealing.sealed_state(store.facts(), seal))
        except (Refused, pl.exceptions.PolarsError):
            yield _about(seal, "has contents that cannot be read")
            continue
        digests = {name: digest_of_rows(rows) for name, rows in reports.items()}
        for name in sorted(digests.keys() | seal.decision.reports.keys()):
            if digests.get(name) != seal.decision.reports.get(name):
                yield _about(seal, f"does not have the report {name} that it sealed")
        if closing != seal.decision.closing:
            yield _about(seal, "does not have the closing state that it sealed")


def _about(seal: Seal, what: str) -> Finding:
    detail = f"Position {seal.position}: the seal of {seal.decision.day} {what}."
    return Finding("changed", detail, seal.position, topic=seal.decision.TOPIC)
