"""The one place that wires a store, its checkpoints and a person together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

from settlement.store.store import Store

from desk.checkpoints import CheckpointFolder
from desk.engine import engine_version
from desk.settings import Settings
from projections.books import Books, Checkpoints, Progress
from settlement.domain.events import Actor, Decision


@dataclass(frozen=True)
class Desk:
    store: Store
    actor: Actor
    checkpoints: Checkpoints
    progress: Progress = iter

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
        store = Store.open(location or settings.store, create=create)
        checkpoints = CheckpointFolder(settings.cache, store.id, engine_version())
        return cls(store, Actor(name=user or settings.user), checkpoints, progress)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.store.close()

    def books(self, position: int | None = None) -> Books:
        return Books(self.store.facts(position), self.checkpoints, progress=self.progress)

    def decide(
        self,
        decide: Callable[[Books], Sequence[Decision]],
        *,
        reason: str | None = None,
        command_id: str | None = None,
    ) -> int | None:
        """Decide from the books at the head, while nobody else can write. Returns the position."""
        self.store.ship(self.actor)
        return self.store.commit(
            lambda facts: decide(Books(facts, self.checkpoints, progress=self.progress)),
            actor=self.actor,
            reason=reason,
            command_id=command_id,
        )
