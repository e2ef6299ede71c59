"""The store: everything that the desk may do with the log."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from settlement.domain.errors import Refused
from settlement.domain.events import Actor, Decision
from settlement.domain.facts import Facts
from settlement.domain.tables.standing import SHIPPED, TERMS
from settlement.domain.terms_file import as_rows, shipped_entries, shipped_text
from settlement.feeds.registry import Feed, Incoming, Part, Reading
from settlement.store import history
from settlement.store.archive import Archive
from settlement.store.cautions import cautions, check_addition
from settlement.store.copies import renamed_copy
from settlement.store.corrections import Withdrawal, decide_withdrawal, plan_reread
from settlement.store.delivery import (
    Receipt,
    name_files,
    outcome_of,
    plan_for,
    receipt_for,
    same_file,
    unchanged,
)
from settlement.store.events import (
    FileDelivered,
    FileRead,
    FileReread,
    Mode,
    delivery_stream,
)
from settlement.store.history import Commit, Delivery
from settlement.store.offers import Prepared, offers_of, prepare
from settlement.store.originals import prepare_original
from settlement.store.overlap import among
from settlement.store.view import View

__all__ = ["Commit", "Delivery", "Mode", "Receipt", "Store", "Withdrawal"]

Check = Callable[[Facts], None]
"""Runs under the writer's lock, on the facts at the head, and may raise `Refused`."""

_SHIPPED_FEED = Feed(SHIPPED, "内置条款", lambda _: False, lambda _: Reading(()))


class Store(Archive):
    """Adds the ways to write. Each decides under the writer's lock, and makes one commit."""

    _shipped = False

    def commit(
        self,
        decide: Callable[[Facts], Sequence[Decision]],
        *,
        actor: Actor,
        reason: str | None = None,
        command_id: str | None = None,
    ) -> int | None:
        """Decide at the head, and append before anyone else can. A command id is obeyed once."""
        with self.log.writing():
            if command_id and (done := self.log.position_of(command_id)):
                return done
            view = self.facts()
            pending = [(decision.aggregate, decision) for decision in decide(view)]
            if any(stream.startswith("@") for stream, _ in pending):
                raise ValueError("streams that begin with @ are the log's own")
            if not pending:
                return None
            return self.log.append(view.position, pending, actor, reason, command_id)

    def deliver(
        self,
        file: Incoming,
        feed: Feed,
        reading: Reading,
        *,
        actor: Actor,
        mode: Mode = "new",
        reason: str | None = None,
        command_id: str | None = None,
        check: Check | None = None,
        prepared: Prepared | None = None,
    ) -> Receipt:
        """Store a file whole, or not at all."""
        if mode != "new":
            _need_reason(reason, f"--{mode}")
        offers, sha256, chunks = prepared or prepare(file, reading, prepare_original(file.content))
        with self.log.writing():
            view = self.facts()
            if command_id and (done := self.log.position_of(command_id)):
                [before] = self.log.read(FileRead, [(delivery_stream(done), 1)])
                return receipt_for(view, done, before.sections, set())
            twin = same_file(view, sha256, offers)
            if twin and mode != "replace":
                return unchanged(offers, _twin_note(view, twin))
            if not twin and (copy := renamed_copy(view, sha256, offers)):
                return replace(unchanged(offers, None), warnings=(copy,))
            if mode == "add":
                check_addition(view, file.path, offers)
            plan = plan_for(view, file.path, offers, mode)
            if twin and outcome_of(plan.sections) == "unchanged":
                return unchanged(offers, f"the same file as {name_files(view, {twin})}")
            if check:
                check(view)
            warnings = tuple(dict.fromkeys(cautions(view, offers, plan, mode)))
            delivered = FileDelivered(
                **plan.fields(file.path, feed, reading),
                sha256=sha256,
                size=len(file.content),
                chunks=len(chunks),
                fund=file.fund,
                day=file.day,
                confidential=feed.confidential,
                mode=mode,
            )
            pending = plan.pending(view.position + 1, delivered, chunks)
            position = self.log.append(view.position, pending, actor, reason, command_id)
        return replace(
            receipt_for(view, position, plan.sections, plan.displaced), warnings=warnings
        )

    def reread(
        self,
        position: int,
        feed: Feed,
        reading: Reading,
        *,
        actor: Actor,
        reason: str | None = None,
        command_id: str | None = None,
        check: Check | None = None,
    ) -> Receipt:
        """Supersede a file's rows with a new reading of its `original`.

        Later files that replaced it still do, and its withdrawn rows stay withdrawn.
        """
        file = self.delivery(position)
        offers = offers_of(file.path, reading)
        with self.log.writing():
            view = self.facts()
            done = self.log.position_of(command_id) if command_id else None
            if done is None:
                plan = plan_reread(view, file.origin, offers)
                if plan is None:
                    return unchanged(offers, "read again, it has the same rows")
                if check:
                    check(view)
                event = FileReread(**plan.fields(file.path, feed, reading), delivery=file.origin)
                pending = plan.pending(view.position + 1, event)
                done = self.log.append(view.position, pending, actor, reason, command_id)
        note = f"supersedes the rows first read from {name_files(view, {file.origin})}"
        return replace(unchanged(offers, note), position=done, outcome="replaced")

    def withdraw(
        self,
        position: int,
        *,
        row: int | None = None,
        actor: Actor,
        reason: str | None,
        command_id: str | None = None,
        check: Check | None = None,
    ) -> Withdrawal:
        """Take a file, one of its rows, or a decision out of force. It all stays in the log."""
        _need_reason(reason, "A withdrawal")
        with self.log.writing():
            view, note = self.facts(), None
            done = self.log.position_of(command_id) if command_id else None
            if done is None:
                event, note = decide_withdrawal(view, position, row)
                if check:
                    check(view)
                pending = [(f"@withdrawals/{event.origin}", event)]
                done = self.log.append(view.position, pending, actor, reason, command_id)
        return Withdrawal(done, self.commits(done, done)[0].days, note)

    def ship(self, actor: Actor) -> int | None:
        """Pin the shipped terms that the log lacks, so that no upgrade rewrites an old day."""
        if self._shipped:
            return None
        pinned = self.facts().rows(TERMS, columns=TERMS.identity, sources={SHIPPED})
        lacking = among(TERMS, as_rows(shipped_entries()), pinned, "anti")
        position = None
        if not lacking.is_empty():
            file = Incoming("shipped.toml", shipped_text().encode())
            reading = Reading([Part(TERMS, lacking)])
            position = self.deliver(file, _SHIPPED_FEED, reading, actor=actor).position
        self._shipped = True
        return position


def _twin_note(view: View, twin: int) -> str:
    note = f"the same file as {name_files(view, {twin})}"
    [file] = history.deliveries(view, [view.outline.reread.get(twin, twin)])
    if file.state in ("superseded", "withdrawn"):
        return f"{note}, which is no longer in force; --replace would bring it back"
    return note


def _need_reason(reason: str | None, what: str) -> None:
    if not (reason and reason.strip()):
        raise Refused(f"{what} needs --reason: the log keeps why the facts were changed.")
