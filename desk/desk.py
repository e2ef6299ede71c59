"""The one place that wires a store, its checkpoints and a person together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Self

from desk import second_person
from desk.checkpoints import CheckpointFolder
from desk.engine import engine_version
from desk.settings import Settings
from projections.books import Books, Progress
from projections.checkpoints import Checkpoints
from projections.reworking.books import ReworkingBooks
from settlement.domain.errors import Conflict, Refused
from settlement.domain.events import Actor, Decision
from settlement.domain.facts import Facts
from settlement.domain.standing import Standing
from settlement.store.chain import Head
from settlement.store.store import Store


@dataclass(frozen=True)
class Desk:
    store: Store
    actor: Actor
    checkpoints: Checkpoints
    progress: Progress = iter
    address: str = field(default="", repr=False)
    """How another process opens the same store. It may hold a password."""
    proposer: Actor | None = None
    """Who proposed the change that the actor, having approved it, is carrying out."""

    @classmethod
    def open(
        cls,
        location: str | None = None,
        user: str | None = None,
        *,
        create: bool = False,
        progress: Progress = iter,
    ) -> Self:
        settings = Settings()
        address = location or settings.store
        name = (user or settings.user).strip()
        if not name:
            raise Refused("The user's name is blank. The log keeps who acted: give --user.")
        store = Store.open(address, create=create)
        checkpoints = CheckpointFolder(settings.cache, store.id, engine_version())
        return cls(store, Actor(name=name), checkpoints, progress, address)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.store.close()

    @property
    def is_on_postgres(self) -> bool:
        return self.store.location.startswith("postgresql://")

    def books(self, position: int | None = None) -> Books:
        return self._books_of(self.store.facts(position))

    def check_second_person(self, facts: Facts, what: str) -> None:
        second_person.check(Standing.of(facts), self.proposer, self.actor, what)

    def check_unchanged(self, day: date, seen_at: int) -> None:
        """Nobody should seal or confirm figures that they have not seen."""

        def key(books: Books) -> str | None:
            return books.key(day) if day >= books.first_day else None

        if key(self.books(seen_at)) != key(self.books()):
            raise Conflict(f"{day} has changed since log position {seen_at}. Look at it again.")

    def head_at(self, position: int) -> Head:
        """What a person keeps elsewhere, for `verify`."""
        [commit] = self.store.commits(position, position)
        return Head(position, commit.digest)

    def decide(
        self,
        decide: Callable[[Books], Sequence[Decision]],
        *,
        reason: str | None = None,
        command_id: str | None = None,
    ) -> int | None:
        """Decide from the books at the head, while nobody else can write. Returns the position."""

        def at_the_head(facts: Facts) -> Sequence[Decision]:
            books = self._books_of(facts)
            decisions = decide(books)
            second_person.check_approvals(books, decisions, self.actor)
            return decisions

        self.store.ship(self.actor)
        return self.store.commit(
            at_the_head, actor=self.actor, reason=reason, command_id=command_id
        )

    def _books_of(self, facts: Facts) -> Books:
        return ReworkingBooks(facts, self.checkpoints, self.store.facts, progress=self.progress)


def required(reason: str | None, why: str = "the log keeps why it was done") -> str:
    if not (reason and reason.strip()):
        raise Refused(f"This needs --reason: {why}.")
    return reason
