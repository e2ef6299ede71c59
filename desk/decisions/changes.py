"""Proposing a change that takes a second person, and carrying it out on their approval."""

import hashlib
import secrets
from collections import defaultdict
from dataclasses import replace
from datetime import date
from typing import Any, Final

from desk.audit import corrections
from desk.audit.closing import close_day
from desk.desk import Desk
from desk.ingest import Request, ingest
from desk.intake.files import Found
from desk.now import today
from desk.people.vault import Vault
from projections.books import Books
from settlement.domain.decisions.changes import Change, ChangeDecision, ChangeProposed, Kind
from settlement.domain.errors import Conflict, NotFound, Refused
from settlement.domain.events import Recorded
from settlement.domain.facts import Facts
from settlement.domain.standing import Standing
from settlement.feeds.registry import Incoming, recognise
from settlement.store.delivery import plan_for
from settlement.store.offers import offers_of

LARGEST_HELD: Final = 900 * 2**20
"""Both databases stop at 1 GB in a cell."""


def changes(facts: Facts) -> list[Change]:
    """Oldest first. One with no answer is waiting."""
    answers: dict[str, list[Recorded[ChangeDecision]]] = defaultdict(list)
    for made in facts.decisions(ChangeDecision):
        if not isinstance(made.decision, ChangeProposed):
            answers[made.decision.change_id].append(made)
    proposed = facts.decisions(ChangeProposed)
    return [Change(made, answers[made.decision.change_id]) for made in proposed]


def named(facts: Facts, change_id: str) -> Change:
    for change in changes(facts):
        if change.id == change_id:
            return change
    raise NotFound(f"No change {change_id!r} has been proposed.")


def propose(desk: Desk, kind: Kind, reason: str | None, **about: Any) -> Change:
    """`about` has the fields of `ChangeProposed`. The same change waits only once."""
    seen_at = desk.store.head()
    new = ChangeProposed(
        day=today(), change_id=secrets.token_hex(6), kind=kind, seen_at=seen_at, **about
    )

    def waiting(facts: Facts) -> list[Change]:
        return [
            each
            for each in changes(facts)
            if not each.answers and _substance(each.proposed.decision) == _substance(new)
        ]

    already: list[Change] = []

    def decide(books: Books) -> list[ChangeProposed]:
        already[:] = waiting(books.facts)
        return [] if already else [new]

    desk.decide(decide, reason=reason)
    return already[0] if already else named(desk.store.facts(), new.change_id)


def propose_file(desk: Desk, vault: Vault, file: Found, request: Request) -> Change:
    if file.size > LARGEST_HELD:
        raise Refused(f"{file.path} is too large to wait for approval. Send it in parts.")
    content = file.read()
    about = {"file": file.path, "mode": request.mode, "fund": request.fund, "for_day": request.day}
    digest = hashlib.sha256(content).hexdigest()
    change = propose(desk, "ingest", request.reason, sha256=digest, **about)
    vault.run("INSERT INTO held_files VALUES (?, ?) ON CONFLICT DO NOTHING", change.id, content)
    return change


def held_file(vault: Vault, change: Change) -> bytes:
    for (content,) in vault.run("SELECT content FROM held_files WHERE change_id = ?", change.id):
        if hashlib.sha256(content).hexdigest() == change.proposed.decision.sha256:
            return bytes(content)
    raise NotFound("The file of this change is not held. Reject it, and upload the file again.")


def preview(desk: Desk, vault: Vault, change: Change) -> str:
    """What the checker should know of a waiting file: its terms, or how it differs."""
    proposed, facts = change.proposed.decision, desk.store.facts()
    content, path = held_file(vault, change), proposed.file or ""
    file = Incoming(path, content, proposed.fund, proposed.for_day, Standing.of(facts))
    try:
        feed = recognise(file)
        if feed.name == "terms":
            return content.decode("utf-8-sig", errors="replace")
        plan_for(facts, path, offers_of(path, feed.read(file)), "new")
    except Conflict as differs:
        return str(differs).rpartition("\n")[0]
    except Refused as refusal:
        return str(refusal)
    return "It changes no stored row."


def approve(desk: Desk, vault: Vault, change_id: str, command_id: str | None = None) -> int | None:
    """The approval is recorded first, so that a rejection cannot cross it. Returns a position."""
    change = named(desk.store.facts(), change_id)
    proposed, maker = change.proposed.decision, change.proposed.actor
    change.approve(desk.actor, today())
    content = held_file(vault, change) if proposed.kind == "ingest" else b""

    def decide(books: Books) -> list[ChangeDecision]:
        if proposed.kind == "close" and proposed.for_day:
            desk.check_unchanged(proposed.for_day, proposed.seen_at)
        return [named(books.facts, change_id).approve(desk.actor, today())]

    desk.decide(decide, command_id=command_id)
    reason = f"{change.proposed.reason or 'Approved'} (proposed by {maker.name}, {change_id})"
    try:
        return _carry_out(replace(desk, proposer=maker), proposed, content, reason)
    except Refused as refusal:
        raise Conflict(f"Approved, but not carried out: propose it again. {refusal}") from None
    finally:
        vault.run("DELETE FROM held_files WHERE change_id = ?", change_id)


def reject(desk: Desk, vault: Vault, change_id: str, reason: str) -> int | None:
    position = desk.decide(lambda b: [named(b.facts, change_id).reject(today())], reason=reason)
    vault.run("DELETE FROM held_files WHERE change_id = ?", change_id)
    return position


def _carry_out(desk: Desk, change: ChangeProposed, content: bytes, reason: str) -> int | None:
    match change:
        case ChangeProposed(kind="close", for_day=date() as day):
            return close_day(desk, day, reason, seen_at=change.seen_at).seal.position
        case ChangeProposed(kind="withdraw", position=int(position)):
            return corrections.withdraw(desk, position, change.row, reason).position
        case ChangeProposed(kind="reread", position=int(position)):
            return corrections.reread(desk, position, reason).position
    file = Found(change.file or "", True, len(content), lambda: content)
    request = Request(change.fund, change.for_day, change.mode or "new", reason)
    [outcome] = ingest(desk, [file], request)
    if outcome.outcome == "refused":
        raise Refused(" ".join(outcome.notes))
    return outcome.position


def _substance(change: ChangeProposed) -> dict[str, Any]:
    return change.model_dump(exclude={"day", "change_id", "seen_at"})
